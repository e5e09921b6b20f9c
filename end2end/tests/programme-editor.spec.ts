import { expect, signIn, test } from "../support/fixtures";
import { fact, field, fill, flash, press, rows } from "../support/screen";
import { openShop } from "../support/shop";

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a programme's example purchase is worked out as it is edited", async ({ page, org }) => {
      const workOut = () => (javaScriptEnabled ? Promise.resolve() : press(page, "Work it out"));
      await signIn(page, org.admin);
      await page.goto("/settings/currencies");
      await press(page, "New alternate currency");
      await fill(page, { Name: "Stars" });
      await press(page, "Add alternate currency");
      await expect(rows(page, "Alternate currencies")).toHaveText(["StarsNot set"]);

      await press(page, "Programmes");
      await press(page, "New programme");
      await fill(page, { Name: "Club", "Default programme": true, "Points earned": "2", "Stars earned": "0.1" });
      await fill(page, { Expires: "After some days", "Days or months": "90" });
      await press(page, "Add a tier");
      await fill(page, { "Tier 3 name": "Gold", "Tier 3 from": "200", "Tier 3 multiplier": "-1" });
      await workOut();
      await expect(page.getByText("Tier 3 multiplier must not be negative.")).toBeVisible();
      await press(page, "Add programme");
      await expect(field(page, "Tier 3 multiplier")).toHaveAccessibleDescription("Tier 3 multiplier must not be negative.");
      await fill(page, { "Tier 3 multiplier": "1.5", "Example purchase": "40" });
      await workOut();
      await expect(rows(page, "Example purchase")).toHaveText([/^Member.*\+80 points\+4 Stars$/, /^Gold.*\+120 points\+6 Stars$/]);
      await press(page, "Add programme");
      await expect(rows(page, "Programmes")).toHaveText([/^Club Default2 points per 1 spent, 0.1 Stars per 1 spentMember, GoldAfter 90 days/, /^Default Nothing/]);

      await press(page, "Club");
      await expect(rows(page, "Example purchase").last()).toHaveText(/^Gold.*\+300 points\+15 Stars$/);
      await fill(page, { "Tier 2 name": "", "Tier 2 from": "", "Tier 2 multiplier": "", Cashback: "2.5" });
      await press(page, "Save programme");
      await expect(flash(page)).toHaveText("Programme saved.");
      await expect(rows(page, "Programmes").first()).toHaveText(/2.5% cashbackMemberAfter 90 days$/);
    });
  });
}

test("the editor proposes the organisation's currency, and never sets it unseen", async ({ page, org }) => {
  const currency = field(page, "Only on purchases in");
  const proposal = page.getByText(/names no currency.*type GBP/);
  await signIn(page, org.admin);
  await page.goto("/settings/programmes/new");
  await expect(currency).toHaveValue("GBP");
  await fill(page, { Name: "Club" });
  await press(page, "Add programme");
  await press(page, "Club");
  await expect(currency).toHaveValue("GBP");
  await expect(proposal).toBeHidden();

  await press(page, "Cancel");
  await press(page, "Default");
  await expect(proposal).toBeVisible();
  await fill(page, { Name: "Standard" });
  await press(page, "Save programme");
  await press(page, "Standard");
  await expect(currency).toHaveValue("");
});

test("the editor keeps and sets what earns nothing, whole points and blocks, and its example follows them", async ({ page, org }) => {
  const address = `/backoffice/v1/programs/${(await openShop(org.api)).programme}`;
  await org.api("PUT", address, { earn_on_tax: false, earn_rates: [{ unit: "POINTS", rate: 2.5, per: 10 }] });
  const before = await org.api("GET", address);
  await signIn(page, org.admin);
  await page.goto("/settings/programmes");
  await expect(rows(page, "Programmes").first()).toContainText("2.5 points per whole 10 spentWhole points onlyNot on Wine, tax");
  await press(page, "Club");
  await fill(page, { Name: "Members" });
  await press(page, "Save programme");
  await expect(flash(page)).toHaveText("Programme saved.");
  expect(await org.api("GET", address)).toEqual({ ...before, name: "Members" });

  await press(page, "Members");
  await fill(page, { "What points or cashback paid for": "Earns nothing", "Tax in that": "15", "Paid with points or cashback": "10" });
  await expect(fact(page, "Earns on")).toHaveText("75.00 GBP");
  await expect(rows(page, "Example purchase")).toHaveText([/\+17 points$/]);
  await fill(page, { Wine: false, Kettle: true, "Product bought": "Kettle", "Whole points only": false, "Spending block for points": "" });
  await expect(rows(page, "Example purchase")).toHaveText([/Nothing$/]);
  await press(page, "Save programme");
  await expect(rows(page, "Programmes").filter({ hasText: "Members" })).toContainText("2.5 points per 1 spentNot on Kettle, tax, what rewards paid for");
});

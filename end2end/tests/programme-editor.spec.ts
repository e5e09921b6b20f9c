import { expect, signIn, test } from "../support/fixtures";
import { field, fill, flash, press, rows } from "../support/screen";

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
      await fill(page, { Name: "Club", "Default programme": true, "Points for each 1 spent": "2", "Stars for each 1 spent": "0.1" });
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
      await expect(rows(page, "Programmes")).toHaveText([/^Club Default2 points, 0.1 StarsMember, GoldAfter 90 days/, /^Default Nothing/]);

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

import { readFile } from "node:fs/promises";
import { expect, signIn, test, type Api } from "../support/fixtures";
import { inDays } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, rows, send } from "../support/screen";
import { openShop } from "../support/shop";

const OFFICE = "/backoffice/v1";
const seconds = (time: string) => Date.parse(time) / 1000;

async function onlyPromotion(api: Api) {
  return (await api("GET", `${OFFICE}/promotions`)).content[0];
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a promotion's example basket is worked out as it is typed, beside the other promotions", async ({ page, org }) => {
      const workOut = () => (javaScriptEnabled ? Promise.resolve() : send(page, "Work it out"));
      await openShop(org.api);
      await org.api("POST", `${OFFICE}/promotions`, { name: "Big basket", bonus: 50, minimum_amount: 40, exclusive: true });
      await signIn(page, org.admin);
      await page.goto("/settings/promotions/new");

      await fill(page, { Name: "Double coffee", Multiplier: "2", "Only on": "Coffee only" });
      await workOut();
      await expect(rows(page, "Example basket")).toHaveText(["Coffee50.00 GBP"]);
      await expect(rows(page, "Earned").last()).toHaveText("In all+150 points");

      await fill(page, { "Item 1": "Coffee", "Item 1 amount": "10", "Item 2": "Kettle", "Item 2 amount": "30" });
      await fill(page, { "Item 3": "Wine", "Item 3 amount": "20" });
      await workOut();
      await expect(rows(page, "Earned")).toHaveText([/^Base.*\+40 /, /^Big basket.*\+50 /, /^Double coffee.*\+10 /, /^In all\+100 /]);
      await expect(rows(page, "Example basket").last()).toContainText("The programme leaves it out");
      if (javaScriptEnabled) await expectUsable(page);

      await fill(page, { "Most per purchase": "4" });
      await workOut();
      await expect(page.getByText("Double coffee gives 4 points in place of 10")).toBeVisible();
      await fill(page, { Exclusive: true });
      await workOut();
      await expect(page.getByText("adds nothing: another exclusive promotion")).toBeVisible();
      await fill(page, { "First day": inDays(10), "Bought on": inDays(9) });
      await workOut();
      await expect(page.getByText("adds nothing: the basket is bought outside its dates")).toBeVisible();

      await fill(page, { "Last day": inDays(5) });
      await send(page, "Add promotion");
      await expect(field(page, "Last day")).toHaveAccessibleDescription("Last day must be after the promotion starts.");
      await expect(field(page, "Item 2 amount")).toHaveValue("30");
    });
  });
}

test("a double-points weekend is one form, and includes its last day", async ({ page, org }) => {
  await openShop(org.api);
  await signIn(page, org.admin);
  await page.goto("/settings/promotions/new");
  await fill(page, { Name: "Weekend", Multiplier: "2", "First day": "2099-03-28", "Last day": "2099-03-29" });
  await expect(rows(page, "Earned").last()).toHaveText("In all+100 points");
  await expect(fact(page, "Bought")).toHaveText("28 Mar 2099, 00:00");
  await press(page, "Add promotion");
  await expect(rows(page, "Promotions")).toHaveText([/^WeekendPoints ×2Starts later28 Mar 2099 to 29 Mar 2099/]);
  // The clocks go forward on that Sunday.
  const ends = seconds("2099-03-30T00:00:00+01:00");
  expect(await onlyPromotion(org.api)).toMatchObject({ valid_from: seconds("2099-03-28T00:00:00Z"), valid_to: ends });

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export promotions")]);
  expect(await readFile(await download.path(), "utf8")).toMatch(/Weekend"?,"?Starts later.*2099-03-28 00:00:00/);
});

test("an edit leaves the times that the API set, and the audit log tells it in words", async ({ page, org }) => {
  const { coffeeOnly } = await openShop(org.api);
  // London's clocks show 01:30 twice that night, and this is the second time.
  const times = { valid_from: seconds("2098-10-26T01:30:00Z"), valid_to: seconds("2098-12-31T23:59:59Z") };
  await org.api("POST", `${OFFICE}/promotions`, { name: "Autumn", bonus: 5, spend_condition_id: coffeeOnly, tiers: ["member"], ...times });
  await signIn(page, org.admin);
  await page.goto("/settings/promotions");
  await press(page, "Autumn");
  await expect(field(page, "Ends at")).toHaveValue("23:59:59");
  await fill(page, { Budget: "1,000" });
  await press(page, "Save promotion");
  await expect(flash(page)).toHaveText("Promotion saved.");
  expect(await onlyPromotion(org.api)).toMatchObject({ ...times, budget: 1000, tiers: ["member"] });

  await page.goto("/audit?subject=promotion");
  const made = /Created promotion Autumn.*Spend condition: Coffee only.*Ends: 31 Dec 2098, 23:59/;
  await expect(rows(page, "Audit log")).toHaveText([/Changed promotion AutumnBudget: none → 1,000$/, made]);
});

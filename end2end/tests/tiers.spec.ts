import { expect, signIn, test } from "../support/fixtures";
import { award, enrol, inDays } from "../support/records";
import { expectUsable, fact, field, fill, flash, more, press, review, stat } from "../support/screen";

test("an admin gives tiers a window, and grants a higher tier than was earned", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);

  await page.goto("/settings/programmes/new");
  await fill(page, { Name: "Club", "Default programme": true, "Tier 2 name": "Silver", "Tier 2 from": "500" });
  await press(page, "Add a tier");
  await fill(page, { "Tier 3 name": "Gold", "Tier 3 from": "1000", "Period for earning a tier": "0" });
  await field(page, "Name").press("Enter");
  await expect(field(page, "Period for earning a tier")).toHaveAccessibleDescription(/must be from 1 to 120/);
  await fill(page, { "Period for earning a tier": "12" });
  await field(page, "Name").press("Enter");
  await expect(flash(page)).toBeVisible();

  await award(org.api, ada, 600);
  await page.goto(`/contacts/${ada.id}`);
  await expect(stat(page, "Tier")).toHaveText("Silver");
  await expect(page.getByText(/^Kept until /)).toBeVisible();

  await more(page, "Grant a tier");
  await fill(page, { Tier: "Gold", "Last day": inDays(-2), Reason: "Lost parcel" });
  await review(page);
  await expect(field(page, "Last day")).toHaveAccessibleDescription(/must not be before today/);
  await fill(page, { "Last day": inDays(30) });
  await review(page);
  await expect(fact(page, "New tier")).toHaveText("Gold");
  await expectUsable(page);
  await page.getByRole("button", { name: /^Grant Gold until / }).click();
  await expect(flash(page)).toContainText("Granted Gold until");
  await expect(stat(page, "Tier before")).toHaveText("Silver");
  await expect(stat(page, "Tier after")).toHaveText("Gold");
  await expectUsable(page);

  await page.goto(`/contacts/${ada.id}`);
  await expect(stat(page, "Tier")).toHaveText("Gold");
  await expect(page.getByText(/^Granted until /)).toBeVisible();
  await expect(page.getByText("600 points earned in 12 months")).toBeVisible();
  await expect(page.locator(".timeline li")).toHaveText([/Granted Gold until.*Lost parcel.*now Gold/, /now Silver/]);
});

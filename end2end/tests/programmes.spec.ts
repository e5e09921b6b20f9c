import { expect, signIn, test } from "../support/fixtures";
import { enrol } from "../support/records";
import { fact, field, fill, flash, more, post, press, review, rows, stat } from "../support/screen";

test("a new programme earns on a purchase, changes a tier, and takes an adjustment into the ledger", async ({ page, org }) => {
  const [ada, ben] = [await enrol(org.api, "Ada", "Okafor"), await enrol(org.api, "Ben", "Okafor")];
  await signIn(page, org.admin);

  await page.goto("/settings/programmes/new");
  await fill(page, { Name: "Club", "Default programme": true, "Points earned": "2" });
  await press(page, "Add a tier");
  await fill(page, { "Tier 2 name": "Gold", "Tier 2 from": "500", "Tier 2 multiplier": "1.5" });
  await field(page, "Name").press("Enter");
  await expect(flash(page)).toBeVisible();

  const buy = async (total: string) => {
    await page.goto(`/contacts/${ada.id}`);
    await more(page, "Record a purchase");
    await post(page, { Total: total }, `Record a purchase of ${total}.00 GBP`);
  };
  await buy("100");
  await page.goto(`/contacts/${ada.id}`);
  await expect(page.getByText("300 points to Gold")).toBeVisible();
  await buy("150");
  await expect(fact(page, "New tier")).toHaveText("Gold");
  await buy("10");
  await expect(rows(page, "Effect")).toHaveText([/Awarded.*\+30 points/]);

  await page.goto(`/contacts/${ada.id}`);
  await more(page, "Adjust");
  await fill(page, { Amount: "45", "Add or remove": "Remove" });
  await review(page);
  await expect(field(page, "Reason")).toHaveAccessibleDescription("Reason is required.");
  await post(page, { Reason: "Scanned twice" }, "Remove 45 points");
  await page.goto(`/contacts/${ada.id}`);
  await more(page, "Transfer");
  await post(page, { Amount: "5", "To contact": ben.code }, "Transfer 5 points");

  await page.goto(`/contacts/${ada.id}`);
  await expect(stat(page, "Tier")).toHaveText("Gold");
  await expect(stat(page, "Points")).toHaveText("480 points");
  const timeline = [/Sent 5 points to Ben/, /45 points removed.*Scanned twice/, /\+30 points/, /now Gold.*\+300/, /\+200 points/];
  await expect(page.locator(".timeline li")).toHaveText(timeline);
  await press(page, "Journals");
  await expect(rows(page, "Journals")).toHaveText([/−5 .*480/, /Adjustment.*−45 .*485/, /\+30 .*530/, /\+300 .*500/, /\+200 .*200/]);

  await page.goto(`/contacts/${ada.id}`);
  await stat(page, "Points").getByRole("link").click();
  await rows(page, "Lots").last().getByRole("link").click();
  await expect(rows(page, "History")).toHaveText([/Purchase of 100\.00 GBP.*\+200/, /adjustment.*−45/, /Sent 5 points.*−5/]);

  const ledger = await org.api("GET", `/v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue=${ada.id}`);
  expect(ledger.ledgerEntries.map((entry: { netPointsOnEvent: string }) => Number(entry.netPointsOnEvent))).toEqual([-5, -45, 30, 300, 200]);
});

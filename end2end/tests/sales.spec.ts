import type { Page } from "@playwright/test";
import { expect, signIn, test, type Api } from "../support/fixtures";
import { enrol, inDays, openWallet, pointsOf, type Person } from "../support/records";
import { expectUsable, fact, field, fill, flash, more, post, press, review, rows, send, stat, title } from "../support/screen";
import { openShop } from "../support/shop";

const OFFICE = "/backoffice/v1";

async function sell(api: Api, buyer: Person, payment: object): Promise<void> {
  const products = [{ sku: "COFFEE", quantity: 3, total_amount: 30 }, { sku: "KETTLE", total_amount: 20 }];
  await api("POST", `${OFFICE}/purchases`, { contact_id: buyer.guid, total_amount: 50, products, ...payment });
}

async function openLatestPurchase(page: Page): Promise<void> {
  await page.locator(".timeline").getByRole("link", { name: /^Purchase of/ }).first().click();
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("from a new promotion, through a sale part-paid with pooled points, to the return of one line", async ({ page, org }) => {
      const preview = () => (javaScriptEnabled ? Promise.resolve() : review(page));
      const checkUsable = () => (javaScriptEnabled ? expectUsable(page) : Promise.resolve());
      const navigate = (name: string) => page.getByRole("link", { name, exact: true }).first().click();
      await openShop(org.api);
      await org.api("POST", `${OFFICE}/promotions`, { name: "Big basket", bonus: 50, minimum_amount: 40 });
      const ada = await enrol(org.api, "Ada", "Okafor");
      const ben = await enrol(org.api, "Ben", "Okafor");
      await org.api("POST", `/v2/customers/${ada.id}/awards`, { points: 550 });
      await org.api("POST", `/v2/customers/${ben.id}/awards`, { points: 50 });
      await signIn(page, org.admin);
      await navigate("Groups");
      await press(page, "New group");
      await fill(page, { Name: "Okafor household" });
      await press(page, "Add group");
      for (const name of ["Ada", "Ben"]) {
        await fill(page, { "Add a member": name });
        if (javaScriptEnabled) await page.getByRole("option", { name: `${name} Okafor` }).click();
        await send(page, "Add");
      }

      await navigate("Settings");
      await press(page, "Promotions");
      await press(page, "New promotion");
      await fill(page, { Name: "Double coffee", Multiplier: "2", "Only on": "Coffee only", Budget: "1000" });
      await press(page, "Add promotion");
      await expect(flash(page)).toHaveText("Promotion added.");

      await navigate("Contacts");
      await press(page, "Ada Okafor");
      await press(page, "Redeem");
      await post(page, { Amount: "600" }, "Redeem 600 points");
      const redemption = await title(page).innerText();
      await press(page, "Ada Okafor");
      await more(page, "Record a purchase");
      await fill(page, { "Line 1 product": "Coffee", "Line 1 quantity": "2", "Line 1 amount": "10" });
      await fill(page, { "Line 2 product": "Kettle", "Line 2 amount": "30", "Line 2 tax": "5" });
      await send(page, "Add a line");
      await fill(page, { "Line 3 product": "Wine", "Line 3 amount": "20" });
      await page.getByLabel(/^600 points, worth 6\.00 GBP/).check();
      await preview();
      const earned = [/^Base.*\+40 /, /^Big basket.*\+50 /, /^Double coffee.*\+10 /, /^In all\+100 /];
      const paid = [/600 points: 550 from Ada Okafor, 50 from Ben Okafor6\.00 GBP$/, "At the till54.00 GBP"];
      await expect(rows(page, "Paid with")).toHaveText(paid);
      await expect(rows(page, "Earned")).toHaveText(earned);
      await checkUsable();
      await send(page, "Record a purchase of 60.00 GBP");

      const purchase = await title(page).innerText();
      await expect(page.getByText("40 base, 50 Big basket, 10 Double coffee")).toBeVisible();
      await expect(rows(page, "Earned")).toHaveText(earned);
      await expect(rows(page, "Lines")).toHaveText([
        /^CoffeeQuantity 2Paid 1\.00 with points, 9\.00 at the till10\.00 GBP\+33 points10 base, 13 Big basket, 10 Double coffee$/,
        /^KettleIncludes 5\.00 GBP tax.*\+67 points/,
        /^Wine.*Does not earn$/,
      ]);
      await checkUsable();
      await press(page, redemption);
      await expect(fact(page, "Paid for")).toHaveText(purchase);
      await press(page, "Ada Okafor");
      await more(page, "Record a purchase");
      await expect(field(page, "Total")).toBeVisible();
      await expect(page.getByText("Points redeemed for it")).toBeHidden();
      await press(page, "Cancel");

      // These are the four clicks from the contact's page.
      await openLatestPurchase(page);
      await press(page, "Return items");
      await fill(page, { Coffee: true });
      await preview();
      const refund = ["Paid with points1.00 GBP", "To refund at the till9.00 GBP"];
      const givenBack = [/^Ada Okafor.*\+50 points$/, /^Ben Okafor.*\+50 points$/];
      await expect(rows(page, "Refund")).toHaveText(refund);
      await expect(rows(page, "Points given back")).toHaveText(givenBack);
      await checkUsable();
      await send(page, "Return 10.00 GBP, refund 9.00 GBP");
      await expect(flash(page)).toHaveText("Return of 10.00 GBP posted. Refund 9.00 GBP at the till.");

      await expect(stat(page, "To refund at the till")).toHaveText("9.00 GBP");
      await expect(rows(page, "Points given back")).toHaveText(givenBack);
      await expect(rows(page, "Earnings taken back")).toHaveText(["Base−10 points", "Big basket−50 points", "Double coffee−10 points"]);
      await checkUsable();
      expect([await pointsOf(org.api, ada.id), await pointsOf(org.api, ben.id)]).toEqual([80, 50]);
      await page.getByRole("link", { name: /^Reversal/ }).first().click();
      await expect(fact(page, "Answers")).toHaveText(redemption);
      await press(page, purchase);
      await expect(rows(page, "Lines").first()).toContainText("Coffee Returned");

      await press(page, "Ada Okafor");
      await stat(page, "Points").getByRole("link").click();
      await rows(page, "Lots").filter({ hasText: "Double coffee" }).getByRole("link").click();
      await press(page, "Double coffee");
      await expect(page.getByText(/It has given 0 points on .*1,000 points of its budget is left/)).toBeVisible();
    });
  });
}

test("a return takes a quantity, refuses too many by name, and is by amount only after one by amount", async ({ page, org }) => {
  await openShop(org.api);
  const ada = await enrol(org.api, "Ada", "Okafor");
  const { wallet } = await openWallet(org.api, ada);
  await signIn(page, org.admin);
  await page.goto(`${wallet}/top-up`);
  await post(page, { Amount: "25" }, "Top up 25.00 GBP");
  await sell(org.api, ada, { spend_request: {} });
  await page.goto(`/contacts/${ada.id}`);
  await openLatestPurchase(page);
  const purchase = page.url();
  await press(page, "Return items");

  await fill(page, { Kettle: true, "Quantity of Coffee": "1" });
  await review(page);
  await expect(field(page, "Quantity of Coffee")).toHaveAccessibleDescription(/is for an item that is not ticked/);
  await fill(page, { "Quantity of Coffee": "", "Quantity of Kettle": "2" });
  await review(page);
  await expect(field(page, "Quantity of Kettle")).toHaveAccessibleDescription(/^Quantity of Kettle is more than is left.*which is 1\.$/);
  await expectUsable(page);
  await post(page, { Kettle: false, "Quantity of Kettle": "", Coffee: true, "Quantity of Coffee": "1" }, "Return 10.00 GBP, refund 5.00 GBP");
  await expect(rows(page, "Refund")).toHaveText(["Paid from the wallet5.00 GBP", "To refund at the till5.00 GBP"]);

  await page.goto(purchase);
  await expect(rows(page, "Lines").first()).toContainText("Coffee 1 returned");
  await press(page, "Return an amount");
  await post(page, { Amount: "4" }, "Return 4.00 GBP, refund 2.00 GBP");
  await page.goto(purchase);
  await expect(page.getByRole("link", { name: "Return an amount" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Return items" })).toBeHidden();
  await page.goto(`${purchase}/return-items`);
  await expect(page.getByText("Part of this purchase was returned by amount")).toBeVisible();
});

test("a late sale gets the promotions of its own day, and its mistakes are shown beside their fields", async ({ page, org }) => {
  await openShop(org.api);
  const daysAgo = (days: number) => Math.floor(Date.now() / 1000) - days * 86_400;
  await org.api("POST", `${OFFICE}/promotions`, { name: "Last week", bonus: 7, valid_from: daysAgo(9), valid_to: daysAgo(2) });
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}/purchase`);
  await fill(page, { "Line 2 text": "Mug", "Line 2 amount": "10", "Line 2 tax": "11" });
  await review(page);
  await expect(field(page, "Line 2 tax")).toHaveAccessibleDescription(/^Line 2 tax must be at most 10\.00/);
  await fill(page, { "Line 2 tax": "", "Day of the sale": inDays(-40), "Time of the sale": "12:00" });
  await review(page);
  await expect(field(page, "Day of the sale")).toHaveAccessibleDescription(/^Day of the sale must be at most 30 days ago/);
  await post(page, { "Day of the sale": inDays(-5) }, "Record a purchase of 10.00 GBP");
  await expect(stat(page, "Points earned")).toHaveText("17 points");
  await expect(fact(page, "Sold")).toContainText("12:00");
});

test("a purchase is previewed again if the till's part has changed, and points out a redemption that is not ticked", async ({ page, org }) => {
  await openShop(org.api);
  const ada = await enrol(org.api, "Ada", "Okafor");
  const { wallet } = await openWallet(org.api, ada);
  await org.api("POST", `/v2/customers/${ada.id}/awards`, { points: 100 });
  await org.api("POST", `/v2/customers/${ada.id}/redemptions`, { points: 100, externalReferenceNumber: "ORD-7" });
  await signIn(page, org.admin);
  await page.goto(`${wallet}/top-up`);
  await post(page, { Amount: "60" }, "Top up 60.00 GBP");
  await page.goto(`/contacts/${ada.id}/purchase`);
  await fill(page, { Total: "20", Reference: "ORD-7", "The wallet": "Pays what it can" });
  await expect(rows(page, "Paid with")).toHaveText(["The wallet20.00 GBP", "At the till0.00 GBP"]);
  await expect(page.getByText("The redemption of 100 points for ORD-7 is not ticked")).toBeVisible();

  await sell(org.api, ada, { spend_request: {} });
  await send(page, "Record a purchase of 20.00 GBP");
  await expect(rows(page, "Paid with")).toHaveText(["The wallet10.00 GBP", "At the till10.00 GBP"]);
  await send(page, "Record a purchase of 20.00 GBP");
  await expect(stat(page, "Paid at the till")).toHaveText("10.00 GBP");
});

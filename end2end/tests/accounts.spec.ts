import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { enrol, idIn, inDays, type Person } from "../support/records";
import { fact, field, fill, flash, more, post, press, review, rows, stat } from "../support/screen";

/** Opens an account with a wallet, and gives their pages and the account's number. */
async function open(page: Page, person: Person) {
  await page.goto(`/contacts/${person.id}`);
  await press(page, "Open an account");
  await press(page, "Open account");
  await expect(flash(page)).toHaveText("Account opened.");
  const [account, title] = [page.url(), await page.getByRole("heading", { level: 1 }).innerText()];
  await press(page, "Open a wallet");
  await press(page, "Open wallet");
  await expect(flash(page)).toHaveText("Wallet opened.");
  return { account, wallet: page.url(), number: title.replace("Account ", "") };
}

test("an account goes from opening to termination with a transfer", async ({ page, org }) => {
  const cafe = await org.api("POST", "/backoffice/v1/organisations", { name: "Corner Cafe" });
  await org.api("POST", "/backoffice/v1/spend_conditions", { name: "Cafe only", organisations: [cafe.id] });
  const [ada, ben] = [await enrol(org.api, "Ada", "Okafor"), await enrol(org.api, "Ben", "Okafor")];
  await signIn(page, org.admin);
  const heir = await open(page, ben);
  const { account, wallet } = await open(page, ada);

  await press(page, "Top up");
  await post(page, { Amount: "50" }, "Top up 50.00 GBP");
  await page.goto(wallet);
  await more(page, "Manual journal");
  await post(page, { Amount: "20", "Spend condition": "Cafe only", Expires: inDays(45) }, "Add 20.00 GBP");

  await page.goto(`/contacts/${ada.id}`);
  await more(page, "Record a purchase");
  await post(page, { Total: "12.50", Merchant: "Corner Cafe", "The wallet": "Must pay in full" }, "Record a purchase of 12.50 GBP");
  await page.goto(wallet);
  await expect(stat(page, "Open")).toHaveText("50.00 GBP");
  await expect(stat(page, "Commerce")).toHaveText("7.50 GBP");
  await expect(page.getByRole("listitem").filter({ hasText: "In 31 to 60 days" })).toContainText("7.50 GBP");

  await page.goto(account);
  await press(page, "New invoice");
  await fill(page, { "Line 1 text": "Hamper", "Line 1 amount": "£80" });
  await press(page, "Add a line");
  await post(page, { "Line 3 text": "Delivery", "Line 3 amount": "4,50", Due: inDays(30) }, "Invoice 84.50 GBP");
  await page.goto(account);
  await press(page, "Record a payment");
  await post(page, { Amount: "60" }, "Record a payment of 60.00 GBP");
  await page.goto(account);
  await expect(stat(page, "Balance")).toHaveText("24.50 GBP owed");
  await expect(rows(page, "Invoices")).toHaveText([/Partly paid.*84\.50 GBP24\.50 GBP/]);

  await press(page, "Statement");
  const statement = [/Opening balance.*0\.00/, /Invoice.*84\.50 GBP owed/, /Payment.*24\.50 GBP owed/, /Closing balance.*24\.50/];
  await expect(rows(page, "Statement")).toHaveText(statement);

  await page.goto(account);
  await more(page, "Terminate");
  await review(page);
  await expect(field(page, "Transfer to account")).toHaveAccessibleDescription(/owes 24\.50 and its wallet holds 57\.50/);
  await post(page, { "Transfer to account": heir.number }, "Terminate the account for good");

  await page.goto(account);
  await expect(page.getByText("Terminated").first()).toBeVisible();
  await expect(stat(page, "Balance")).toHaveText("0.00 GBP");
  await expect(fact(page, "Transferred to")).toContainText(heir.number);
  await page.goto(heir.account);
  await expect(stat(page, "Balance")).toHaveText("24.50 GBP owed");
  await expect(rows(page, "Invoices")).toHaveText([/Partly paid/]);
  await page.goto(heir.wallet);
  await expect(stat(page, "Open")).toHaveText("50.00 GBP");
  await expect(stat(page, "Commerce")).toHaveText("7.50 GBP");
});

test("each of the seventeen transaction types is posted from a screen", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  const { account, wallet, number } = await open(page, ada);
  const on = async (address: string, values: Record<string, string>, confirmation: string) => {
    await page.goto(address);
    await post(page, values, confirmation);
    return page.url();
  };

  await on(`${wallet}/top-up`, { Amount: "100" }, "Top up 100.00 GBP");
  await on(`${wallet}/journal`, { Amount: "1", "Add or remove": "Remove" }, "Remove 1.00 GBP");
  await on(`${wallet}/fee`, { Amount: "2" }, "Charge 2.00 GBP");
  await on("/passes/new", { Value: "25" }, "Issue a gift pass for 25.00 GBP");
  await on(`${wallet}/redeem-pass`, { "Pass code": await stat(page, "Code").innerText() }, "Redeem the pass for 25.00 GBP");
  await on(`${wallet}/award`, { Amount: "5" }, "Award 5.00 GBP");
  await press(page, "Cancel award");
  await post(page, {}, "Cancel the award of 5.00 GBP");

  await on(`${wallet}/award`, { Amount: "6" }, "Award 6.00 GBP");
  const buy = `/contacts/${ada.id}/purchase`;
  await on(buy, { Total: "6", "The wallet": "Reimburses afterwards" }, "Record a purchase of 6.00 GBP");
  const purchase = await on(buy, { Total: "30", "The wallet": "Pays what it can" }, "Record a purchase of 30.00 GBP");
  await press(page, "Return an amount");
  await post(page, { Amount: "10" }, "Return 10.00 GBP, refund 0.00 GBP");
  await on(`${purchase}/cancel-purchase`, {}, "Cancel the purchase of 20.00 GBP, refund 0.00 GBP");

  await on(`${account}/invoice`, { "Line 1 amount": "40" }, "Invoice 40.00 GBP");
  await on(`${account}/payment`, { Amount: "40" }, "Record a payment of 40.00 GBP");
  await press(page, "Cancel payment");
  await post(page, {}, "Cancel the payment of 40.00 GBP");
  await on(`${account}/use-wallet-funds`, { Amount: "30" }, "Pay off 30.00 GBP");
  await on(`${account}/credit-note`, { Amount: "18" }, "Credit 18.00 GBP");
  await on(`${account}/refund`, { Amount: "5" }, "Refund 5.00 GBP");
  await on(`${account}/transfer`, { Amount: "3", "To account": number }, "Transfer 3.00 GBP");

  const journals = await org.api("GET", "/backoffice/v1/journals?size=100");
  expect(new Set(journals.content.map((journal: { transaction_type: string }) => journal.transaction_type)).size).toBe(17);
  await page.goto(account);
  await expect(stat(page, "Balance")).toHaveText("0.00 GBP");
  await expect(stat(page, "Wallet")).toHaveText("101.00 GBP");

  await page.goto("/journals");
  await fill(page, { Type: "Return" });
  await press(page, "Apply");
  await expect(rows(page, "Journals")).toHaveText([/Return.*\+10\.00 GBP/]);
  await press(page, "Return");
  await expect(fact(page, "Answers")).toHaveText(`Purchase ${idIn(purchase)}`);
  await expect(rows(page, "Ledger entries")).toHaveText([/Wallet ending.*10\.00 GBP/, /Redeemed.*10\.00 GBP/]);
});

test("a wallet's limit and auto top-up, and an account's funding, take effect", async ({ page, org }) => {
  const [ada, ben] = [await enrol(org.api, "Ada", "Okafor"), await enrol(org.api, "Ben", "Okafor")];
  await signIn(page, org.admin);
  const member = await open(page, ben);
  const { account, wallet } = await open(page, ada);

  await press(page, "Edit limits and auto top-up");
  await fill(page, { "Rule 1 covers": "Debit", "Rule 1 most in all": "100", "When below": "50", "Top up by": "25", "Paid by": "Cash" });
  await press(page, "Save rules");
  await press(page, "Top up");
  await post(page, { Amount: "120" }, "Top up 120.00 GBP");
  await page.goto(`${wallet}/fee`);
  await post(page, { Amount: "80" }, "Charge 80.00 GBP");
  await page.goto(`${wallet}/fee`);
  await fill(page, { Amount: "21" });
  await review(page);
  await expect(field(page, "Amount")).toHaveAccessibleDescription("Daily debit limit 100.00, 80.00 used.");
  await page.goto(wallet);
  await press(page, "Open it");
  await press(page, "Confirm top-up");
  await post(page, {}, "Top up 25.00 GBP");
  await page.goto(wallet);
  await expect(stat(page, "Balance")).toHaveText("65.00 GBP");

  await page.goto(account);
  await press(page, "Add a funded member");
  await fill(page, { "Member’s account": member.number });
  await press(page, "Save funding");
  await expect(flash(page)).toHaveText("Funding saved.");
  await page.goto(`${member.account}/invoice`);
  await post(page, { "Line 1 amount": "15" }, "Invoice 15.00 GBP");
  await page.goto(account);
  await expect(stat(page, "Balance")).toHaveText("15.00 GBP owed");
  await more(page, "Suspend");
  await expect(flash(page)).toHaveText("Account suspended.");
  await expect(page.getByRole("link", { name: "New invoice" })).toBeHidden();
});

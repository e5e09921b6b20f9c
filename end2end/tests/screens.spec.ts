import { readFile } from "node:fs/promises";
import { expect, signIn, test } from "../support/fixtures";
import { awake, expectAccessible, expectUsable, fill, press, rows } from "../support/screen";
import { server } from "../support/server";
import { demoRecords } from "../support/tour";

/** Addresses, in which `{name}` is the page of a demo record. Screens that differ only in their fields appear once. */
const SCREENS = {
  contacts: ["/contacts", "/contacts/new", "{contact}", "{contact}/addresses/new", "{contact}/payment-methods/new", "/search?q=a"],
  points: ["{contact}/award", "{contact}/purchase", "{redemption}", "{redemption}/reverse", "{points}", "{lot}"],
  sales: ["{sale}", "{sale}/return-items", "{sale}/return"],
  groups: ["/groups", "{group}", "{group}/edit", "{member}", "/journals", "/nowhere"],
  accounts: ["/accounts", "{account}", "{account}/edit", "{account}/statement", "{account}/members/new", "{account}/invoice", "{invoice}"],
  wallets: ["{wallet}", "{wallet}/rules", "{wallet}/journal", "{wallet}/transfer", "{purchase}", "/passes"],
};

for (const [name, addresses] of Object.entries(SCREENS)) {
  test(`the screens for ${name} are accessible, light and dark, wide and narrow`, async ({ page }) => {
    await signIn(page, server().demo.operators.admin);
    const records = await demoRecords(page);
    for (const address of addresses) {
      const response = await page.goto(address.replace(/{(\w+)}/, (_, record: string) => records[record]));
      expect(response?.status(), address).toBe(address === "/nowhere" ? 404 : 200);
      await awake(page);
      await expectUsable(page);
    }
  });
}

test("sign-in, a live preview, suggestions and a refused form are accessible", async ({ page }) => {
  await page.goto("/sign-in");
  await expectUsable(page);
  await signIn(page, server().demo.operators.admin);
  await page.goto(`${(await demoRecords(page)).contact}/redeem`);
  await fill(page, { Amount: "1" });
  await expect(page.getByRole("button", { name: "Redeem 1 point" })).toBeVisible();
  await expectUsable(page);
  await fill(page, { Amount: "-1" });
  await press(page, "Review");
  await expect(page.getByRole("alert")).toHaveText("Amount must be above zero.");
  await page.getByRole("search").getByRole("combobox").fill("a");
  await expect(page.getByRole("search").getByRole("option").first()).toBeVisible();
  await expectAccessible(page);
});

test("an export has the rows of the filtered list on screen", async ({ page }) => {
  await signIn(page, server().demo.operators.auditor);
  await page.goto(`${(await demoRecords(page)).group}?kind=REDEMPTION`);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export group ledger")]);
  const csv = await readFile(await download.path(), "utf8");
  const codes = await rows(page, "Ledger").getByRole("link").allInnerTexts();
  expect(codes.length).toBeGreaterThan(0);
  for (const code of codes) expect(csv).toContain(code.replace("Redemption ", ""));
  expect(csv).not.toMatch(/,Reversal,/i);
});

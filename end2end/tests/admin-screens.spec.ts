import { expect, signIn, test } from "../support/fixtures";
import { expectUsable } from "../support/screen";
import { server } from "../support/server";

/** Addresses. One that ends in `>` stands for the last record that its page lists. */
const SCREENS = {
  reports: ["/", "/approvals", "/approvals>", "/reports", "/reports/expiring", "/reports/balance", "/audit"],
  people: ["/settings", "/settings/password", "/settings/operators", "/settings/operators>", "/settings/credentials>"],
  loyalty: ["/settings/programmes", "/settings/programmes>", "/settings/currencies", "/settings/tills>", "/settings/periods"],
  promotions: ["/settings/promotions", "/settings/promotions>", "/settings/promotions/new"],
  money: ["/settings/merchants>", "/settings/products", "/settings/products/new", "/settings/conditions", "/settings/conditions>"],
  partners: ["/reference", "/reference>"],
};

for (const [name, addresses] of Object.entries(SCREENS)) {
  test(`the admin's screens for ${name} are accessible, light and dark, wide and narrow`, async ({ page }) => {
    await signIn(page, server().demo.operators.admin);
    for (const address of addresses) {
      let response = await page.goto(address.replace(">", ""));
      if (address.endsWith(">")) response = await page.goto((await page.locator("td:first-child a").last().getAttribute("href")) ?? "");
      expect(response?.status(), address).toBe(200);
      await expectUsable(page);
    }
  });
}

/** Takes the manual's pictures of the demo: `npm run screenshots`. */
import { expect, signIn, test } from "./support/fixtures";
import { awake, fill, rows } from "./support/screen";
import { server } from "./support/server";
import { demoRecords } from "./support/tour";

test("the manual's pictures", async ({ page }) => {
  const take = (name: string) => page.screenshot({ path: `../docs/images/${name}.png` });
  await signIn(page, server().demo.operators.admin);
  const records = await demoRecords(page);
  await page.goto("/settings/programmes");
  const programme = (await rows(page, "Programmes").getByRole("link").last().getAttribute("href")) ?? "";
  await page.goto("/settings/promotions");
  const promotion = (await page.getByRole("link", { name: "Double coffee" }).getAttribute("href")) ?? "";
  const { group, contact, account, sale } = records;
  const pages = { group, contact, account, purchase: sale, programme, promotion, dashboard: "/", approvals: "/approvals" };
  for (const [name, address] of Object.entries(pages)) {
    await page.setViewportSize({ width: 1360, height: name === "approvals" ? 480 : 860 });
    await page.goto(address);
    await awake(page);
    await take(name);
  }

  await page.goto(records.group);
  const pool = Number((await page.locator(".headline").innerText()).replace(/[^\d.]/g, ""));
  await page.setViewportSize({ width: 1360, height: 800 });
  await page.goto(`${records.contact}/redeem`);
  await fill(page, { Amount: String(Math.min(1500, Math.floor(pool))) });
  await expect(rows(page, "Effect").first()).toBeVisible();
  await take("redeem");
});

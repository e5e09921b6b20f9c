import { expect, signIn, test } from "../support/fixtures";
import { award, enrol, inDays } from "../support/records";
import { field, fill, post, press, rows, stat } from "../support/screen";
import { server } from "../support/server";

test("each figure of the dashboard and the reports leads to the rows that make it up", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  await expect(page.getByText("Nothing has been posted yet")).toBeVisible();
  await award(org.api, ada, 1000);
  await org.api("POST", `/v2/customers/${ada.id}/redemptions`, { points: 300 });
  await page.goto(`/contacts/${ada.id}/adjust`);
  await post(page, { Amount: "50", Expires: inDays(45), Reason: "Goodwill" }, "Add 50 points");

  await page.goto("/");
  await expect(stat(page, "Points outstanding")).toHaveText("750 points");
  await expect(page.getByRole("img", { name: /Issued, \w+: 1,000 points; Redeemed, \w+: 300 points/ })).toBeVisible();
  await rows(page, "By month").getByRole("link", { name: "300 points" }).click();
  await expect(rows(page, "Journals")).toHaveText([/Redemption.*−300 points/]);

  await page.goto("/");
  const bands = page.getByRole("listitem").filter({ hasText: /^Within/ });
  await expect(bands).toHaveText(["Within 30 days0 points", "Within 60 days50 points", "Within 90 days50 points"]);
  await bands.nth(1).getByRole("link").click();
  await expect(rows(page, "Expiring soon")).toHaveText([/^Ada Okafor.*50 points$/]);

  await press(page, "Liability");
  await fill(page, { From: inDays(-2) });
  await press(page, "Apply");
  const lines = [/^Opening.*0 points/, /\+1,000 points/, /−300 points/, /^Reversed/, /^Expired/, /\+50 points/, /^Closing.*750 points/];
  await expect(rows(page, "Liability")).toHaveText(lines);
  await expect(stat(page, "Value")).toHaveText("7.50 GBP");
  await press(page, "Adjusted");
  await expect(rows(page, "Journals")).toHaveText([/Goodwill.*\+50 points/]);
  await page.goto(`/reports?from=${inDays(0)}&to=${inDays(-2)}`);
  await expect(field(page, "To")).toHaveAccessibleDescription("To must not be before the start.");

  await press(page, "Balance on a date");
  await fill(page, { Wallet: "Ada" });
  await press(page, "Apply");
  await expect(page.locator(".headline")).toHaveText("750 points");
  await fill(page, { Day: inDays(-2) });
  await press(page, "Apply");
  await expect(page.locator(".headline")).toHaveText("0 points");
});

test("the audit log shows no GUID and no enum's name, for any kind of record", async ({ page }) => {
  await signIn(page, server().demo.operators.auditor);
  await page.goto("/audit");
  const kinds = await field(page, "Kind of record").locator("option").allInnerTexts();
  let read = "";
  for (const kind of kinds.slice(1)) {
    await page.goto(`/audit?subject=${kind.toLowerCase()}`);
    read += (await rows(page, "Audit log").allInnerTexts()).join("\n");
  }
  expect(read).toContain("Created spend condition");
  expect(read.match(/[0-9a-f]{8}-[0-9a-f]{4}-\S+|[A-Za-z]+_\w+|\b(POINTS|ACTIVE|EFFECTIVE|PERSON|MOBILE)\b|[{}]|since been removed/g)).toBeNull();
});

test("the API reference has every route of the document, with its fields", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.getByRole("link", { name: "API reference" }).click();
  const { paths } = await org.api("GET", "/openapi.json");
  const routes = Object.entries<object>(paths).flatMap(([path, item]) => Object.keys(item).map((method) => method.toUpperCase() + path));
  await expect(page.locator(".route")).toHaveCount(routes.length);
  expect((await page.locator(".route").allTextContents()).sort()).toEqual(routes.sort());

  await page.goto("/reference/post_backoffice_v1_programs");
  await expect(rows(page, "Parameters")).toContainText(["Idempotency-Key"]);
  await expect(rows(page, "Request")).toContainText([/^tiers\[\]\.multiplier requirednumber/]);
  await expect(rows(page, "Request")).toContainText([/^expiry\.kind requiredNEVER, DAYS or END_OF_MONTH/]);
  await expect(rows(page, "Reply with status 200")).toContainText([/^\s*id integer/]);
  await expect(rows(page, "Errors")).toContainText([/^401/, /^409/]);
  await expect(rows(page, "Authentication")).toContainText([/^api_key/, /^Authorization: Bearer/]);
});

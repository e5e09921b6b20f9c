import { readFile } from "node:fs/promises";
import type { Locator, Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { enrol, pointsOf } from "../support/records";
import { expectUsable, field, fill, flash, press, rows, stat } from "../support/screen";
import { server } from "../support/server";

async function upload(page: Page, kind: string, name: string, buffer: Buffer) {
  await page.goto("/imports");
  await fill(page, { "What it holds": kind });
  await field(page, "File").setInputFiles({ name, mimeType: "text/csv", buffer });
  await press(page, "Upload and preview");
}

function exportLink(page: Page): Locator {
  return page.getByRole("link", { name: /^Export/ });
}

async function download(page: Page): Promise<string> {
  const [file] = await Promise.all([page.waitForEvent("download"), exportLink(page).click()]);
  return readFile(await file.path(), "utf8");
}

test("an import names its bad rows, adds the others, and adds nothing the second time", async ({ page, org }) => {
  await signIn(page, org.admin);
  const text = "Members\r\n\r\nCode;First name;E-Mail\r\n007;Zoë;zoe@example.com\r\nB;Bo;<b>bo\r\n007;Cy;\r\nD;<i>Di;\r\n";
  const file = Buffer.from(text, "latin1");
  await upload(page, "Contacts", "<b>members.csv", file);
  await expect(stat(page, "To add")).toHaveText("2");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("<b>members.csv");
  await expect(rows(page, "Bad rows")).toHaveText([/5\s*Email "<b>bo" must be an e-mail/, /6\s*Code "007" repeats line 4/]);
  await expectUsable(page);
  expect(await download(page)).toContain('6,"code ""007"" repeats line 4"');

  await press(page, "Import 2 contacts");
  await press(page, "Yes, import 2 contacts");
  await expect(stat(page, "Added")).toHaveText("2");
  await page.goto("/contacts");
  await expect(rows(page, "Contacts")).toHaveText([/<i>Di/, /Zoë.*007/]);

  await upload(page, "Contacts", "again.csv", file);
  await expect(stat(page, "Already there")).toHaveText("2");
  await expect(page.getByRole("button", { name: /^Import/ })).toHaveCount(0);
  await press(page, "Discard");
  await expect(flash(page)).toHaveText("The file was discarded. Nothing was imported.");
  await expect(rows(page, "Imports")).toHaveText([/members\.csv.*Done/]);
  await expectUsable(page);
});

test("an import asks what it cannot tell from the file", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "King");
  await signIn(page, org.admin);
  await upload(page, "Opening balances", "empty.csv", Buffer.from("code\n"));
  await expect(field(page, "File")).toHaveAccessibleDescription("File has no rows.");

  await upload(page, "Opening balances", "points.csv", Buffer.from(`Klant;Points;Expires\n${ada.code};1.500;03/04/2099`));
  await expect(page.getByText("No column was recognised for “Code”.")).toBeVisible();
  await fill(page, { Code: "Klant" });
  await press(page, "Check again");
  await expect(page.getByText('"1.500" on line 2 could mean 1.5 or 1500.')).toBeVisible();
  await expect(page.getByText("could mean 3 April 2099 or 4 March 2099.")).toBeVisible();
  await expectUsable(page);
  await fill(page, { "Amounts are written": "1.234,50", "Dates are written": "Day, month, year" });
  await press(page, "Check again");
  await press(page, "Import 1 balance");
  await expect(page.getByRole("alertdialog")).toContainText("They come to 1,500 points.");
  await press(page, "Yes, import 1 balance");
  await expect(stat(page, "Added")).toHaveText("1");
  expect(await pointsOf(org.api, ada.id)).toBe(1500);
});

test("an export follows the list's filters, keeps a formula as text, and is audited", async ({ page, org }) => {
  await enrol(org.api, "=1+1", "King");
  await enrol(org.api, "Bo", "Other");
  await signIn(page, org.admin);
  await page.goto("/contacts?search=king");
  const lines = (await download(page)).trimEnd().split("\r\n");
  expect(lines).toEqual([expect.stringContaining('"code","first_name"'), expect.stringContaining(`"'=1+1","King"`)]);
  await page.goto("/audit");
  await expect(page.getByText("Exported Contacts (search: king)")).toBeVisible();
});

test("every list exports, but not for a CSR", async ({ page }) => {
  const settings = ["operators", "credentials", "programmes", "currencies", "tills", "merchants", "products", "conditions"];
  const lists = ["contacts", "groups", "accounts", "passes", "journals", "approvals", "reports", "reports/expiring", "audit"];
  await signIn(page, server().demo.operators.admin);
  for (const path of [...lists, ...[...settings, "classifications", "periods"].map((part) => `settings/${part}`)]) {
    await page.goto(`/${path}`);
    expect((await download(page)).trimEnd().split("\r\n").length, path).toBeGreaterThan(1);
  }
  const link = await exportLink(page).getAttribute("href");
  await page.context().clearCookies();
  await signIn(page, server().demo.operators.csr);
  await page.goto("/contacts");
  await expect(exportLink(page)).toHaveCount(0);
  expect((await page.goto(link ?? ""))?.status()).toBe(403);
});

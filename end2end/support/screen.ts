import { AxeBuilder } from "@axe-core/playwright";
import { expect, type APIResponse, type Locator, type Page, type Request } from "@playwright/test";
import { server } from "./server";

/** What to put in a form's fields, by their labels. */
export type Values = Record<string, string | boolean>;

/** Waits until the islands respond. */
export async function awake(page: Page): Promise<void> {
  await page.locator("body[data-live]").waitFor();
}

/** Follows the link, or presses the button, with exactly this name in the page's content. */
export async function press(page: Page, name: string): Promise<void> {
  const [main, exactly] = [page.getByRole("main"), { name, exact: true }];
  await main.getByRole("link", exactly).or(main.getByRole("button", exactly)).first().click();
}

/** Presses an item of the page's "More" menu. */
export async function more(page: Page, name: string): Promise<void> {
  await press(page, "More");
  await press(page, name);
}

/** The text box, date, select or checkbox with this label. */
export function field(page: Page, label: string): Locator {
  const escaped = label.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return page.getByRole("main").getByLabel(new RegExp(`^\\s*${escaped}\\s*(optional)?\\s*$`)).and(page.locator("input, select"));
}

/** Fills in fields by label. A select takes its option's label, and a checkbox true or false. */
export async function fill(page: Page, values: Values): Promise<void> {
  for (const [label, value] of Object.entries(values)) {
    const control = field(page, label);
    await control.waitFor();
    if (typeof value === "boolean") await control.setChecked(value);
    else if (await control.and(page.locator("select")).count()) await control.selectOption({ label: value });
    else await control.fill(value);
  }
}

export function flash(page: Page): Locator {
  return page.getByRole("status");
}

/** The headline figure with this label. */
export function stat(page: Page, label: string): Locator {
  return page.locator(".stat", { has: page.locator("dt").getByText(label, { exact: true }) }).locator(".figure");
}

/** The value beside this label, in a list of facts. */
export function fact(page: Page, label: string): Locator {
  return page.locator(".facts dt").getByText(label, { exact: true }).locator("+ dd");
}

/** The visible rows of the table with this name. */
export function rows(page: Page, table: string): Locator {
  return page.getByRole("table", { name: table, exact: true }).locator("> tbody > tr:visible");
}

/** Fills in an operation, reviews it, and presses the button that names it. */
export async function post(page: Page, values: Values, confirmation: string): Promise<void> {
  await fill(page, values);
  await review(page);
  await press(page, confirmation);
  await expect(flash(page)).toBeVisible();
}

export async function review(page: Page): Promise<void> {
  await send(page, "Review");
}

export async function expectAccessible(page: Page): Promise<void> {
  const { violations } = await new AxeBuilder({ page }).analyze();
  const found = violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  expect.soft(found, page.url()).toEqual([]);
}

/** Checks the page as it is in the light and wide, and then in the dark at 390 pixels. */
export async function expectUsable(page: Page): Promise<void> {
  const wide = page.viewportSize() ?? { width: 1360, height: 860 };
  await expectAccessible(page);
  await page.emulateMedia({ colorScheme: "dark", reducedMotion: "reduce" });
  await page.setViewportSize({ width: 390, height: 800 });
  await expectAccessible(page);
  expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), `${page.url()} scrolls sideways`).toBe(390);
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize(wide);
}

/** Presses a button that sends its form, and waits for the page that follows. */
export async function send(page: Page, name: string): Promise<void> {
  await Promise.all([page.waitForEvent("load"), press(page, name)]);
}

/** Repeats the request that sent a form, as the second click of a double click does. */
export function sendAgain(page: Page, sent: Request): Promise<APIResponse> {
  const headers = { origin: server().url, "content-type": "application/x-www-form-urlencoded" };
  return page.request.post(sent.url(), { headers, data: sent.postData() });
}

export function title(page: Page): Locator {
  return page.getByRole("heading", { level: 1 });
}

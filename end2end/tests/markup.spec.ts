import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { addOperator } from "../support/operators";
import { awake, fill, flash, press, review } from "../support/screen";

const INJECTED = "[data-injected]";

/** Text that leaves an attribute, a title or a script, and then makes an element, wherever it is not escaped. */
function markup(number: number): string {
  return `"'></title></script><i data-injected>m${number}</i>&amp;`;
}

/** Follows every link, to one page of each kind. Gives all text and values found, and the pages that hold an injected element. */
function crawl(page: Page): Promise<{ read: string; broken: string[] }> {
  return page.evaluate(async (injected) => {
    const [queue, seen, broken] = [["/"], new Set(["/"]), [] as string[]];
    let read = "";
    for (const address of queue) {
      const found = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
      if (found.querySelector(injected)) broken.push(address);
      read += found.body.textContent + [...found.querySelectorAll("input")].map((input) => input.value).join();
      for (const link of found.querySelectorAll<HTMLAnchorElement>("a[href^='/']:not([href*='export='], [href^='/reference'])")) {
        const href = link.getAttribute("href") ?? "";
        const kind = href.replace(/\?.*/, (query) => (/after=/.test(query) ? query : "?")).replace(/periods\/.*/, "");
        if (!seen.has(kind)) queue.push(href);
        seen.add(kind);
      }
    }
    return { read, broken };
  }, INJECTED);
}

test("markup typed into every text field stays text on every screen", async ({ page, org }) => {
  const typed: string[] = [];
  /** Fills each free text field with markup of its own, and then `values`, which the other fields need. */
  const mark = async (values: Record<string, string> = {}) => {
    await awake(page);
    const boxes = await page.locator("main form[method=post] input[type=text]:not([inputmode], [role=combobox])").all();
    for (const [index, box] of boxes.entries()) await box.fill(markup(typed.length + index));
    await fill(page, values);
    const held = await Promise.all(boxes.map((box) => box.inputValue()));
    typed.push(...held.map((value) => (value.includes("data-injected") ? value : "")));
  };
  const save = async (address: string, button: string, values: Record<string, string> = {}) => {
    await page.goto(address);
    await mark(values);
    await Promise.all([page.waitForEvent("load"), press(page, button)]);
    await expect(page.getByRole("alert")).toHaveCount(0);
    await expect(page.locator(INJECTED)).toHaveCount(0);
    return page.url();
  };
  const post = async (address: string, values: Record<string, string>) => {
    await page.goto(address);
    await mark(values);
    await expect(page.locator(".confirm")).toBeVisible();
    await expect(page.locator(INJECTED)).toHaveCount(0);
    await review(page);
    await page.locator(".confirm").click();
    await expect(flash(page)).toBeVisible();
  };

  await signIn(page, org.admin);
  await save("/settings", "Save profile", { "Country code": "GB", "Exception 1 unit": "" });
  await save("/settings/currencies/new", "Add alternate currency");
  await save("/settings/classifications/new", "Add classification");
  await save("/settings/programmes/new", "Add programme", { "Only on purchases in": "", "Tier 2 from": "5" });
  await save("/settings/tills/new", "Add till");
  await save("/settings/products/new", "Add product");
  await save("/settings/merchants/new", "Add merchant", { "Country code": "GB", Latitude: "", Longitude: "" });
  await save("/settings/conditions/new", "Add spend condition", { "Time 1 from": "", "Time 1 until": "" });
  await save("/settings/credentials/new", "Add credential", { "Another currency": "" });
  const contact = await save("/contacts/new", "Add contact");
  await save(`${contact}/addresses/new`, "Save address", { "Country code": "GB" });
  await save(`${contact}/payment-methods/new`, "Save payment method", { "Gateway token": "tok_1" });
  await save("/groups/new", "Add group");
  await awake(page);
  await fill(page, { "Add a member": "injected" });
  await page.getByRole("option", { name: "<i data-injected>" }).click();
  await press(page, "Add");
  await expect(flash(page)).toContainText("<i data-injected>");

  await post(`${contact}/award`, { Amount: "100" });
  await post(`${contact}/redeem`, { Amount: "10" });
  await post(`${page.url()}/reverse`, { Amount: "5" });
  await page.goto(`${contact}/accounts/new`);
  await press(page, "Open account");
  await expect(flash(page)).toHaveText("Account opened.");
  await post(`${page.url()}/invoice`, { "Line 1 amount": "10", "Line 2 amount": "5" });

  typed.push(markup(typed.length));
  const csr = await addOperator(page, markup(typed.length - 1), "CSR");
  await page.context().clearCookies();
  await signIn(page, csr);
  await post(`${contact}/award`, { Amount: "800" });
  await post(`${contact}/adjust`, { Amount: "900" });
  await page.context().clearCookies();
  await signIn(page, org.admin);
  await page.goto("/approvals");
  await page.getByRole("link", { name: "Credit adjustment" }).click();
  await expect(page.getByRole("button", { name: "Reject" })).toBeVisible();
  await save(page.url(), "Reject");

  const asked = encodeURIComponent(markup(0));
  for (const address of ["/search?q", "/contacts?search", "/journals?contact", "/audit?actor", "/reports/balance?wallet"]) {
    await page.goto(`${address}=${asked}`);
    await expect(page.locator(`input[value*="data-injected"]`)).toHaveValue(markup(0));
    await expect(page.locator(INJECTED)).toHaveCount(0);
  }

  const { read, broken } = await crawl(page);
  expect(broken).toEqual([]);
  expect(typed.filter(Boolean).length).toBeGreaterThan(45);
  expect(typed.filter((value) => !read.includes(value))).toEqual([]);
});

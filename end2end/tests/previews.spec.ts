import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { award, enrol, openWallet, pointsOf } from "../support/records";
import { fact, fill, review, rows, send, sendAgain } from "../support/screen";

const WINDOWS = [
  { width: 1360, height: 860 },
  { width: 1024, height: 500 },
  { width: 390, height: 700 },
];

/** Checks that the button is wholly in view, in each size of window, at the top of the page and at its foot. */
async function expectAlwaysInView(page: Page, name: string): Promise<void> {
  const button = page.getByRole("button", { name, exact: true });
  for (const size of WINDOWS) {
    await page.setViewportSize(size);
    for (const top of [0, 100_000]) {
      await page.evaluate((top) => scrollTo({ top }), top);
      await expect(button, `${size.width} wide, scrolled to ${top}`).toBeInViewport({ ratio: 1 });
    }
  }
  await page.setViewportSize(WINDOWS[0]);
}

test("the button of a preview stays in view however many lots it lists", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  for (let lot = 0; lot < 60; lot++) await award(org.api, ada, 10);
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}/redeem`);
  await fill(page, { Amount: "550" });
  await expect(rows(page, "Effect")).toHaveCount(50);
  await expectAlwaysInView(page, "Redeem 550 points");
  await expect(fact(page, "Balance after")).toBeInViewport();

  await review(page);
  await expectAlwaysInView(page, "Redeem 550 points");
  await send(page, "Redeem 550 points");
  await send(page, "Reverse");
  await expectAlwaysInView(page, "Reverse 550 points");
});

test("a programme's buttons are in view beside its example", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto("/settings/programmes/new");
  await expect(page.getByRole("button", { name: "Add programme" })).toBeInViewport({ ratio: 1 });
});

test("a purchase is previewed again if its currency changes before the button is pressed", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await openWallet(org.api, ada);
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}/purchase`);
  await fill(page, { Total: "900" });
  await review(page);
  await expect(page.getByRole("button", { name: "Record a purchase of 900.00 GBP" })).toBeVisible();

  await org.api("POST", `/backoffice/v1/contacts/${ada.guid}/accounts`, { currency_code: "JPY", is_primary: true });
  await send(page, "Record a purchase of 900.00 GBP");
  await expect(page.getByRole("button", { name: "Record a purchase of 900 JPY" })).toBeVisible();
  expect((await org.api("GET", "/backoffice/v1/purchases")).content).toHaveLength(0);

  await send(page, "Record a purchase of 900 JPY");
  await expect(page.getByRole("status")).toHaveText("Purchase of 900 JPY posted.");
});

test("a cancellation is previewed again if part is returned before the button is pressed", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}/purchase`);
  await fill(page, { Total: "50" });
  await send(page, "Record a purchase of 50.00 GBP");
  await send(page, "Cancel purchase");

  const [purchase] = (await org.api("GET", "/backoffice/v1/purchases")).content;
  await org.api("POST", `/backoffice/v1/purchases/${purchase.id}/returns`, { amount: 20 });
  await send(page, "Cancel the purchase of 50.00 GBP");
  await send(page, "Cancel the purchase of 30.00 GBP");
  await expect(page.getByRole("status")).toHaveText("Purchase cancellation of 30.00 GBP posted.");
});

test("a button pressed twice posts once, even if the first press spent all there was", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await award(org.api, ada, 100);
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}/redeem`);
  await fill(page, { Amount: "100" });
  await review(page);
  const pressed = page.waitForRequest((request) => request.method() === "POST" && request.isNavigationRequest());
  await send(page, "Redeem 100 points");
  const first = await pressed;

  const second = await sendAgain(page, first);
  expect(second.url()).toBe(page.url());
  expect(page.url()).toContain("/events/");
  expect(await pointsOf(org.api, ada.id)).toBe(0);
});

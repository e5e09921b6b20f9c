import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { award, enrol } from "../support/records";
import { fact, fill, review, rows, send } from "../support/screen";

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

import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { addOperator } from "../support/operators";
import { award, enrol, pointsOf } from "../support/records";
import { expectUsable, fact, fill, flash, post, press, rows, stat } from "../support/screen";
import type { Login } from "../support/server";

async function become(page: Page, login: Login): Promise<void> {
  await page.context().clearCookies();
  await signIn(page, login);
}

test("a CSR's operations past the limit wait until a second operator decides them", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await award(org.api, ada, 1000);
  await signIn(page, org.admin);
  const [csr, manager] = [await addOperator(page, "Cass", "CSR"), await addOperator(page, "Mo", "MANAGER")];

  await become(page, csr);
  await page.goto(`/contacts/${ada.id}/award`);
  await post(page, { Amount: "800", Reason: "Lost parcel" }, "Ask for approval of 800 points");
  await page.goto(`/contacts/${ada.id}/adjust`);
  await post(page, { Amount: "900", "Add or remove": "Remove", Reason: "Counted twice" }, "Ask for approval of 900 points");
  await page.goto("/approvals");
  await press(page, "Award");
  await expect(page.getByText("It waits for a manager.")).toBeVisible();
  await expect(page.getByRole("button", { name: /Approve|Reject/ })).toHaveCount(0);
  expect(await pointsOf(org.api, ada.id)).toBe(1000);

  await become(page, manager);
  await expect(stat(page, "Approvals waiting")).toHaveText("2");
  await stat(page, "Approvals waiting").getByRole("link").click();
  const queue = [/AwardLost parcelAda OkaforCass.*800 points/, /Debit adjustmentCounted twice.*900 points/];
  await expect(rows(page, "Approvals")).toHaveText(queue);

  // The effect is worked out against the balances of this moment.
  await org.api("POST", `/v2/customers/${ada.id}/redemptions`, { points: 400 });
  await press(page, "Debit adjustment");
  await expect(page.getByText("It would be refused. Not enough points: 600 available, 900 asked.")).toBeVisible();
  await expect(page.getByRole("button", { name: /^Approve/ })).toHaveCount(0);
  await fill(page, { "Why it is rejected": "Already spent" });
  await page.keyboard.press("Enter");
  await expect(flash(page)).toHaveText("The request is rejected, and nothing was posted.");

  await press(page, "Award");
  await expect(fact(page, "Reason")).toHaveText("Lost parcel");
  await expect(rows(page, "Effect")).toHaveText([/Ada Okafor.*\+800 points/]);
  await expect(fact(page, "Balance after")).toHaveText("1,400 points");
  await expectUsable(page);
  const stale = await page.context().newPage();
  await stale.goto(page.url());
  await press(page, "Approve 800 points");
  await expect(page.getByRole("alertdialog")).toContainText("Approve the award of 800 points for Ada Okafor?");
  expect(await pointsOf(org.api, ada.id)).toBe(600);
  await press(page, "Yes, approve 800 points");
  await expect(flash(page)).toHaveText("The award of 800 points is approved and posted.");
  await expect(page.getByText("Nothing is waiting")).toBeVisible();

  await press(stale, "Approve 800 points");
  await press(stale, "Yes, approve 800 points");
  await expect(stale.getByRole("alert")).toHaveText("This request is already approved.");
  await stale.close();
  expect(await pointsOf(org.api, ada.id)).toBe(1400);

  await press(page, "Approved");
  await expect(rows(page, "Approvals")).toHaveText([/Award.*Cass.*Mo.*800 points/]);
  await press(page, "Rejected");
  await press(page, "Debit adjustment");
  await expect(fact(page, "Comment")).toHaveText("Already spent");
  await page.goto("/audit?subject=approval");
  const decisions = [/^Mo.*requested by Cass.*State: Pending → Approved/, /^Mo.*Comment: none → Already spent.*Rejected/];
  await expect(rows(page, "Audit log")).toHaveText(decisions);
});

import { expect, signIn, test } from "../support/fixtures";
import { award, enrol, pointsOf } from "../support/records";
import { expectUsable, fact, field, fill, flash, more, post, press, review, rows, send, stat } from "../support/screen";

test("a checkout's hold shows on each member, and is captured in part", async ({ page, org }) => {
  const [ada, ben] = [await enrol(org.api, "Ada", "Okafor"), await enrol(org.api, "Ben", "Okafor")];
  await award(org.api, ben, 100);
  await award(org.api, ada, 400);
  const group = await org.api("POST", "/v2/userGroup2", { groupName: "Okafor household" });
  await org.api("POST", `/v2/userGroup2/join?id=${group.entity}`, [{ userId: ada.id }, { userId: ben.id }]);
  const { holdId } = await org.api("POST", `/v2/customers/${ada.id}/holds`, { points: 350, externalReferenceNumber: "<b>W-1</b>" });
  await signIn(page, org.admin);

  await page.goto(`/contacts/${ben.id}`);
  await expect(rows(page, "Open holds")).toHaveText([/For Ada Okafor, with 100 from this contact.*350 points/]);
  await page.goto(`/contacts/${ada.id}`);
  await expect(stat(page, "Points")).toHaveText("150 points");
  await expect(page.locator(".stat .note").filter({ hasText: "held" })).toHaveText(["250 points held", "350 points held"]);
  await expect(rows(page, "Open holds")).toHaveText([/100 from other members · ref. <b>W-1<\/b>.*350 points/]);
  await expectUsable(page);

  await press(page, `Hold ${holdId}`);
  await expect(rows(page, "Lots held")).toHaveText([/Ben.*100 points/, /Ada.*250 points/]);
  await expectUsable(page);
  await page.goBack();
  await press(page, `Capture Hold ${holdId}`);
  await expect(field(page, "Amount")).toHaveValue("350");
  await post(page, { Amount: "300" }, "Redeem 300 points");
  await expect(page.getByText("Worth 3.00 GBP")).toBeVisible();

  await press(page, `Hold ${holdId}`);
  await expect(stat(page, "Captured")).toHaveText("300 points");
  await expect(page.getByRole("link", { name: "Release" })).toHaveCount(0);
  await press(page, "Ada Okafor");
  await expect(stat(page, "Points")).toHaveText("200 points");
  await expect(page.getByRole("heading", { name: "Open holds" })).toHaveCount(0);
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("an operator holds points and releases them", async ({ page, org }) => {
    const ada = await enrol(org.api, "Ada", "Okafor");
    await award(org.api, ada, 100);
    await signIn(page, org.admin);
    await page.goto(`/contacts/${ada.id}`);
    await more(page, "Hold");
    await fill(page, { Amount: "60" });
    await review(page);
    await expect(rows(page, "Lots held")).toHaveText([/Ada.*60 points/]);
    await expect(fact(page, "Balance after")).toHaveText("40 points");
    await press(page, "Hold 60 points");
    await expect(flash(page)).toHaveText("Hold of 60 points posted.");

    await page.goto(`/contacts/${ada.id}`);
    await press(page, "40 points");
    await expect(stat(page, "Held")).toHaveText("60 points");
    await expect(rows(page, "Lots")).toHaveText([/Spendable.*60 held/]);

    await page.goto(`/contacts/${ada.id}`);
    await rows(page, "Open holds").getByRole("link", { name: "Release" }).click();
    await press(page, "Release 60 points");
    await expect(flash(page)).toHaveText("Release of 60 points posted.");
    expect(await pointsOf(org.api, ada.id)).toBe(100);
  });
});

test("an admin sets the rules for paying with points, and a redemption must meet them", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await award(org.api, ada, 1000);
  await signIn(page, org.admin);
  await page.getByRole("link", { name: "Settings" }).click();
  await fill(page, { "Smallest redemption": "100", "Largest redemption": "50", "Redemption step": "50" });
  await fill(page, { "Partners need a one-time code to redeem or hold": true });
  await send(page, "Save rules");
  await expect(field(page, "Largest redemption")).toHaveAccessibleDescription(/must be at least 100/);
  await fill(page, { "Largest redemption": "500" });
  await send(page, "Save rules");
  await expect(flash(page)).toHaveText("Rules saved.");
  expect(await org.api("GET", "/backoffice/v1/settings")).toMatchObject({
    redemption_rules: { minimum: 100, maximum: 500, multiple: 50 },
    redemption_codes: true,
  });

  await page.goto(`/contacts/${ada.id}`);
  await press(page, "Redeem");
  await fill(page, { Amount: "120" });
  await review(page);
  await expect(field(page, "Amount")).toHaveAccessibleDescription(/must be a multiple of 50, and is 120/);
  await post(page, { Amount: "150" }, "Redeem 150 points");
});

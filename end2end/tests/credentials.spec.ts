import { expect, signIn, test } from "../support/fixtures";
import { enrol } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, rows, send } from "../support/screen";

test("a new partner is proposed the narrow scopes, and is held to what its form says", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  const till = await org.api("POST", "/backoffice/v1/tills", { code: "T1", name: "Quay Street" });
  await signIn(page, org.admin);
  await page.getByRole("link", { name: "Settings" }).click();
  await press(page, "Credentials");
  await press(page, "New credential");
  const ticked = page.getByRole("group", { name: "It may only" }).locator("label:has(:checked)");
  await expect(ticked).toHaveText(["Enrol customers", "Look up a customer", "Post sales", "Redeem points", "Undo what it posted"]);
  await expectUsable(page);

  await fill(page, { Name: "Web shop", Till: "Quay Street", "Points a day": "100", "Another currency": "Dollars", "That currency a day": "20" });
  await send(page, "Add credential");
  await expect(field(page, "Another currency")).toHaveAttribute("aria-invalid", "true");
  await expect(ticked).toHaveCount(5);
  await fill(page, { "Another currency": "usd" });
  await press(page, "Add credential");
  const headers = { api_key: await fact(page, "Secret").innerText() };
  const award = async (points: number) => (await page.request.post(`/v2/customers/${ada.id}/awards`, { headers, data: { points } })).status();
  expect(await award(60)).toBe(403);

  await press(page, "Done");
  await expect(rows(page, "Credentials").last()).toContainText("Only: enrol customers, look up a customer, post sales");
  await press(page, "Web shop");
  await expect(field(page, "USD a day")).toHaveValue("20");
  await fill(page, { "Give awards": true });
  await press(page, "Save credential");
  await expect(flash(page)).toBeVisible();
  expect([await award(60), await award(41)]).toEqual([200, 400]);
  expect((await org.api("GET", "/backoffice/v1/awards")).content).toMatchObject([{ till_id: till.id }]);

  await press(page, "Web shop");
  for (const label of await ticked.allInnerTexts()) await fill(page, { [label.trim()]: false });
  await fill(page, { Till: "Any till", "Points a day": "", "USD a day": "" });
  await send(page, "Save credential");
  await expect(field(page, "Full access")).toHaveAccessibleDescription(/must be ticked if none of the list above is/);
  await fill(page, { "Full access": true });
  await press(page, "Save credential");
  await expect(flash(page)).toBeVisible();
  const { content } = await org.api("GET", "/backoffice/v1/credentials");
  const { scopes, till_id, daily_limits } = content.at(-1);
  expect([scopes, till_id, daily_limits]).toEqual([[], null, {}]);

  await page.getByRole("link", { name: "Audit log" }).click();
  await expect(page.getByRole("main")).toContainText("Quay Street");
});

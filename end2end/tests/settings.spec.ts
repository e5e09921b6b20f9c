import { expect, signIn, test } from "../support/fixtures";
import { addOperator } from "../support/operators";
import { enrol } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, rows } from "../support/screen";
import { server } from "../support/server";

test("every one of the organisation's settings is saved, shown again and logged", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.getByRole("link", { name: "Settings" }).click();
  await fill(page, { Name: "Quay Stores", "Country code": "ie" });
  await press(page, "Save profile");
  await expect(page.getByRole("link", { name: "Quay Stores" })).toBeVisible();
  await expect(field(page, "Country code")).toHaveValue("IE");

  const figures = {
    "Reversals for a customer in a day": "3",
    Points: "0.02",
    "A CSR’s daily limit": "250",
    "Exception 1 unit": "EUR",
    "Exception 1 limit": "40",
    "Default credit limit": "300",
    "Least allowed": "10",
    "Greatest allowed": "900",
    "Minimum balance": "5",
    "Rule 1 most in all": "100",
    "Rule 1 least each": "1",
    "Requests a second": "700",
  };
  await fill(page, { ...figures, "Rule 1 period": "Monthly", "Rule 1 covers": "Debit", "Exception 1 unit": "Beans" });
  await fill(page, { "Groups pool their points": false, "Redemptions can be reversed": false });
  await press(page, "Save rules");
  await expect(field(page, "Exception 1 unit")).toHaveAccessibleDescription(/must be points, an alternate currency or a code/);
  await fill(page, { "Exception 1 unit": "EUR" });
  await press(page, "Save rules");
  await expect(flash(page)).toHaveText("Rules saved.");
  for (const [label, value] of Object.entries(figures)) await expect(field(page, label)).toHaveValue(value);
  expect(await org.api("GET", "/backoffice/v1/settings")).toEqual({
    cross_member_redemption: false,
    redemption_codes: false,
    redemption_rules: { minimum: null, maximum: null, multiple: null },
    reversals_allowed: false,
    daily_reversal_limit: 3,
    minimum_balance: 5,
    limit_rules: [{ period: "MONTHLY", transaction_type: "DEBIT", maximum_amount: 100, minimum_amount: 1 }],
    default_credit_limit: 300,
    minimum_credit_limit: 10,
    maximum_credit_limit: 900,
    csr_limit: 250,
    csr_limits: { EUR: 40 },
    unit_values: { POINTS: 0.02 },
    requests_per_second: 700,
  });

  await page.getByRole("link", { name: "Audit log" }).click();
  await fill(page, { Did: "Changed", "Kind of record": "Settings" });
  await press(page, "Apply");
  await expect(rows(page, "Audit log")).toHaveCount(2);
  for (const change of [
    "CSR’s daily limit: 500 → 250",
    "Groups pool their points: yes → no",
    "Limit rules: none → Monthly debits of at most 100 in all and at least 1 each",
    "Worth of each unit: points 0.01 → points 0.02",
    "Name: Test Stores → Quay Stores",
  ]) {
    await expect(page.getByText(change)).toBeVisible();
  }
});

test("each kind of record is made and edited through its form", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto("/settings");
  const begin = async (part: string, one: string, values: Record<string, string | boolean>) => {
    await press(page, part);
    await press(page, `New ${one}`);
    await fill(page, values);
    await press(page, `Add ${one}`);
  };

  await begin("Classifications", "classification", { Name: "Staf" });
  await press(page, "Staf");
  await fill(page, { Name: "Staff" });
  await press(page, "Save classification");
  await expect(rows(page, "Classifications")).toHaveText(["Staff"]);

  await begin("Tills", "till", { Code: "T1", Name: "Front desk", "Earns in": "Default" });
  await expect(rows(page, "Tills")).toHaveText([/^Front deskT1\d+Default$/]);
  await begin("Tills", "till", { Code: "t1" });
  await expect(field(page, "Code")).toHaveAccessibleDescription("Code is already used by another till.");

  await begin("Products", "product", { Name: "Latte", SKU: "L1", Family: "Coffee", Brand: "House" });
  await press(page, "Latte");
  await fill(page, { Brand: "", Type: "Drink" });
  await press(page, "Save product");
  await expect(rows(page, "Products")).toHaveText(["LatteL1DrinkCoffee––"]);

  await begin("Merchants", "merchant", { Name: "Corner Cafe", "Location’s name": "Quayside", Latitude: "53.8" });
  await press(page, "Corner Cafe");
  await field(page, "Town or city").last().fill("York");
  await field(page, "Latitude").last().fill("91");
  await press(page, "Save merchant");
  await expect(field(page, "Latitude").last()).toHaveAccessibleDescription("Latitude must be from -90 to 90.");
  await field(page, "Latitude").last().fill("");
  await press(page, "Save merchant");
  await expect(rows(page, "Merchants")).toHaveText(["Corner CafeQuayside, York"]);
  const [cafe] = (await org.api("GET", "/backoffice/v1/organisations")).content;
  expect(cafe.locations).toMatchObject([{ name: "Quayside", lat: 53.8 }, { town_city: "York" }]);

  const times = { "Time 1 day": "Fridays", "Time 1 from": "teatime", "Time 1 until": "19:00" };
  await begin("Spend conditions", "spend condition", { Name: "Happy hour", "Corner Cafe": true, Coffee: true, ...times });
  await expect(field(page, "Time 1 from")).toHaveAccessibleDescription(/must have times such as 19:00/);
  await fill(page, { "Time 1 from": "17:00" });
  await press(page, "Add a time");
  await fill(page, { "Time 2 month": "May" });
  await press(page, "Add spend condition");
  const described = "Happy hourCorner CafeCoffeeFridays from 17:00 until 19:00, Every day in May";
  await expect(rows(page, "Spend conditions")).toHaveText([/^AnywhereBuilt in/, described]);
  await press(page, "Happy hour");
  await fill(page, { Coffee: false, Latte: true });
  await press(page, "Save spend condition");
  await expect(flash(page)).toHaveText("Spend condition saved.");

  await press(page, "Accounting periods");
  await rows(page, "Accounting periods").nth(2).getByRole("link").click();
  await page.getByRole("button", { name: /^Close / }).click();
  await expect(flash(page)).toHaveText(/is closed\.$/);
  await expect(rows(page, "Accounting periods").filter({ hasNotText: "Closed" })).toHaveText([/In progress/, /Open/]);

  await page.goto("/audit");
  await expect(page.getByText("Products: Coffee → Latte")).toBeVisible();
  await expect(page.getByText("Name: Staf → Staff")).toBeVisible();
});

test("an operator is added, changes their password, is disabled, and is given a new one", async ({ page, org, browser }) => {
  await signIn(page, org.admin);
  const login = await addOperator(page, "Cass", "CSR");
  await expectUsable(page);
  expect(JSON.stringify(await page.context().cookies())).not.toContain(login.password);
  await page.reload();
  await expect(flash(page)).toHaveText("That was already done. The password is shown only once.");
  expect(await page.content()).not.toContain(login.password);

  const theirs = await browser.newPage({ baseURL: server().url });
  await signIn(theirs, login);
  await theirs.goto("/settings");
  await expect(field(theirs, "A CSR’s daily limit")).toBeDisabled();
  await expect(theirs.getByRole("link", { name: "Operators" })).toHaveCount(0);
  expect((await theirs.goto("/settings/operators"))?.status()).toBe(403);
  await theirs.goto("/settings/password");
  const chosen = "a long enough password";
  const change = async (current: string, again: string) => {
    await fill(theirs, { "Current password": current, "New password": chosen, "New password again": again });
    await press(theirs, "Change password");
  };
  await change(login.password, "something else");
  await expect(field(theirs, "New password again")).toHaveAccessibleDescription(/must be the same/);
  await change("a guess", chosen);
  await expect(field(theirs, "Current password")).toHaveAccessibleDescription("Current password is not right.");
  await change(login.password, chosen);
  await expect(flash(theirs)).toHaveText("Password changed.");
  await theirs.context().clearCookies();
  await signIn(theirs, { ...login, password: chosen });

  await field(page, "Role").selectOption("AUDITOR");
  await press(page, "Save operator");
  await press(page, "Cass");
  await press(page, "Disable");
  await press(page, "Yes, disable");
  await expect(rows(page, "Operators").last()).toHaveText(/^Cass.*AuditorDisabled$/);
  await theirs.reload();
  await expect(theirs.getByRole("heading", { name: "Sign in" })).toBeVisible();

  await press(page, "Cass");
  await press(page, "Reset password");
  await press(page, "Yes, reset password");
  await signIn(theirs, { ...login, password: await fact(page, "Password").innerText() });
  await theirs.close();
});

test("an admin who asks to reset their own password is asked for the current one", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto("/settings/operators");
  await rows(page, "Operators").filter({ hasText: "You" }).getByRole("link").click();
  await expect(page.getByRole("main").getByRole("link", { name: "Change your password" })).toBeVisible();

  // This is the form that another operator's entry has.
  const form = { _action: "reset_identity", reset: "on" };
  const reply = await page.request.post(page.url(), { headers: { origin: server().url }, form });
  expect(new URL(reply.url()).pathname).toBe("/settings/password");
  expect(await reply.text()).toContain("Current password");
  await page.context().clearCookies();
  await signIn(page, org.admin);
});

test("a credential's secret works until it is revoked, and its switch changes a refusal's status", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  await page.goto("/settings/credentials/new");
  await fill(page, { Name: "Web shop" });
  await press(page, "Add credential");
  const secret = await fact(page, "Secret").innerText();
  const overdraw = async () => {
    const request = { headers: { api_key: secret }, data: { points: 5 } };
    return (await page.request.post(`/v2/customers/${ada.id}/redemptions`, request)).status();
  };
  expect(await overdraw()).toBe(400);

  await press(page, "Done");
  await press(page, "Web shop");
  expect(await page.content()).not.toContain(secret);
  await fill(page, { "Answer refusals with status 200": true });
  await press(page, "Save credential");
  await expect(rows(page, "Credentials").last()).toHaveText(/PartnerOnly: .*Refusals answer with status 200Active$/);
  expect(await overdraw()).toBe(200);

  await press(page, "Web shop");
  await press(page, "Revoke");
  await press(page, "Yes, revoke");
  await expect(flash(page)).toHaveText("Credential revoked.");
  expect(await overdraw()).toBe(401);
});

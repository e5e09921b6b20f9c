import { expect, signIn, test } from "../support/fixtures";
import { award, enrol, pointsOf } from "../support/records";
import { awake, fact, field, fill, flash, more, press, review, rows, sendAgain } from "../support/screen";
import { server } from "../support/server";

test("signing in leads back to the page asked for, and signing out ends the session", async ({ page, org }) => {
  await page.goto("/groups?search=a");
  await page.getByLabel("Username").fill(org.admin.username);
  await page.getByLabel("Password").fill("not the password");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toHaveText("The username or the password is wrong.");
  await expect(page.getByLabel("Password")).toHaveValue("");
  await page.getByLabel("Password").fill(org.admin.password);
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL("/groups?search=a");

  const cookies = await page.context().cookies();
  await page.getByRole("banner").getByRole("button").click();
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(flash(page)).toHaveText("You are signed out.");
  await page.context().addCookies(cookies);
  await page.goto("/groups");
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
});

test("a refused form keeps what was typed, and says what is wrong beside the field", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto("/contacts/new");
  await fill(page, { "First name": '"><b>Ada', Phone: "call me" });
  await press(page, "Add contact");
  await expect(field(page, "Phone")).toHaveAccessibleDescription(/^Phone must be a phone number/);
  await expect(field(page, "Phone")).toBeFocused();
  await expect(field(page, "First name")).toHaveValue('"><b>Ada');
  await fill(page, { Phone: "020 7946 0958" });
  await press(page, "Add contact");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText('"><b>Ada');
  await expect(fact(page, "Mobile")).toHaveText("+442079460958");
});

test("a contact is edited, locked, and given and rid of an address and a payment method", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await award(org.api, ada, 100);
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}`);
  await more(page, "Lock contact");
  await press(page, "Edit contact");
  await fill(page, { "E-mail": "ada@example.com" });
  await press(page, "Save contact");
  await expect(fact(page, "E-mail")).toHaveText("ada@example.com");

  await press(page, "Add a payment method");
  await fill(page, { Label: "Visa", "Gateway token": "4242 4242 4242 4242" });
  await press(page, "Save payment method");
  await expect(field(page, "Gateway token")).toHaveAccessibleDescription(/must not hold a card number/);
  await fill(page, { "Gateway token": "tok_1" });
  await press(page, "Save payment method");
  await press(page, "Add an address");
  await fill(page, { "Line 1": "1 High Street", "Town or city": "Leeds" });
  await press(page, "Save address");
  await press(page, "Edit 1 High Street, Leeds");
  await press(page, "Remove address");
  await press(page, "Yes, remove address");
  await expect(flash(page)).toHaveText("Address removed.");
  await expect(page.getByText("1 High Street")).toBeHidden();

  await press(page, "Redeem");
  await fill(page, { Amount: "10" });
  await expect(page.getByText("The contact is locked.")).toBeVisible();
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("only the amount that was reviewed is posted, and only once", async ({ page, org }) => {
    const ada = await enrol(org.api, "Ada", "Okafor");
    await award(org.api, ada, 100);
    await signIn(page, org.admin);
    await page.goto(`/contacts/${ada.id}/redeem`);
    await fill(page, { Amount: "101" });
    await review(page);
    await expect(field(page, "Amount")).toHaveAccessibleDescription("Not enough points: 100 available, 101 asked.");

    await fill(page, { Amount: "3" });
    await review(page);
    await fill(page, { Amount: "30" });
    await press(page, "Redeem 3 points");
    await expect(page.getByRole("button", { name: "Redeem 30 points" })).toBeVisible();
    expect(await pointsOf(org.api, ada.id)).toBe(100);

    const [sent] = await Promise.all([page.waitForRequest((it) => it.method() === "POST"), press(page, "Redeem 30 points")]);
    await expect(flash(page)).toBeVisible();
    const again = await sendAgain(page, sent);
    expect(again.url()).toBe(page.url());
    expect(await pointsOf(org.api, ada.id)).toBe(70);
  });

  test("a list pages without repeating a row when another arrives", async ({ page, org }) => {
    for (let number = 10; number < 40; number++) await enrol(org.api, "Member", String(number));
    await signIn(page, org.admin);
    await page.goto("/contacts");
    await expect(rows(page, "Contacts").last()).toContainText("Member 34");
    await enrol(org.api, "Ada", "Okafor");
    await press(page, "Next page");
    await expect(rows(page, "Contacts")).toContainText(["35", "36", "37", "38", "39"].map((it) => `Member ${it}`));
    await expect(rows(page, "Contacts")).toHaveCount(5);
    await press(page, "Name");
    await expect(rows(page, "Contacts").first()).toContainText("Member 39");
  });
});

test("search is reached by / and finds a contact, a reference or nothing, by keyboard alone", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor", { phones: [{ number: "07700 900123" }] });
  await enrol(org.api, "Ben", "Okafor");
  await award(org.api, ada, 100);
  await org.api("POST", `/v2/customers/${ada.id}/redemptions`, { points: 5, externalReferenceNumber: "till-77" });
  await signIn(page, org.admin);
  const search = async (typed: string) => {
    await awake(page);
    await page.keyboard.press("/");
    await page.keyboard.insertText(typed);
  };
  const [hits, title] = [page.getByRole("search").getByRole("option"), page.getByRole("heading", { level: 1 })];

  await search("oka");
  await expect(hits).toContainText(["Ada Okafor", "Ben Okafor"]);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(title).toHaveText("Ben Okafor");

  for (const [typed, found] of [["+44 (0)7700 900123", "Ada Okafor"], ["till-77", /^Redemption/], ["zzz", "Results for “zzz”"]] as const) {
    await search(typed);
    await page.keyboard.press("Enter");
    await expect(title).toHaveText(found);
  }
  await expect(page.getByText("Nothing found")).toBeVisible();
});

test("an auditor is offered no operation, and gets real 403 and 404 pages", async ({ page }) => {
  await signIn(page, server().demo.operators.auditor);
  await page.goto("/contacts");
  await rows(page, "Contacts").getByRole("link").first().click();
  await expect(page.getByRole("heading", { name: "Timeline" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Redeem", exact: true })).toBeHidden();
  expect((await page.goto(`${page.url()}/redeem`))?.status()).toBe(403);
  await expect(page.getByText(/The auditor role may not/)).toBeVisible();
  for (const address of ["/contacts/0", "/contacts/none", "/events/NONE", "/nowhere"]) {
    expect((await page.goto(address))?.status()).toBe(404);
    await expect(page.getByRole("heading", { name: "Not found" })).toBeVisible();
  }
});

import { expect, signIn, signInHere, test } from "../support/fixtures";
import { addOperator } from "../support/operators";
import { award, enrol, pointsOf } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, review, send, title } from "../support/screen";

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("Back from a receipt leads to a page, which no longer offers what was posted", async ({ page, org }) => {
      const ada = await enrol(org.api, "Ada", "Okafor");
      await award(org.api, ada, 100);
      await signIn(page, org.admin);
      await page.goto(`/contacts/${ada.id}/redeem`);
      await fill(page, { Amount: "30" });
      await Promise.all([page.waitForEvent("load"), field(page, "Amount").press("Enter")]);
      await send(page, "Redeem 30 points");
      await page.goBack();
      await expect(title(page)).toHaveText("Redeem");
      await expect(page.getByRole("button", { name: "Redeem 30 points" })).toBeHidden();
      expect(await pointsOf(org.api, ada.id)).toBe(70);
    });

    test("Back leads to a refused form as it was typed, and its address holds none of that", async ({ page, org }) => {
      await signIn(page, org.admin);
      await page.goto("/contacts/new");
      await fill(page, { "First name": "Adaeze", Phone: "call me" });
      await send(page, "Add contact");
      expect(page.url()).not.toContain("Adaeze");
      await send(page, "Cancel");
      await page.goBack();
      await expect(field(page, "First name")).toHaveValue("Adaeze");
      await expect(field(page, "Phone")).toHaveAccessibleDescription(/must be a phone number/);
    });

    test("a form that is sent after its session has ended is as it was typed after signing in", async ({ page, org }) => {
      const ada = await enrol(org.api, "Ada", "Okafor");
      await signIn(page, org.admin);
      await page.goto(`/contacts/${ada.id}/edit`);
      await fill(page, { "Last name": "O’Neill & <Co>", "Kind of contact": "Company" });
      await page.context().clearCookies();
      await send(page, "Save contact");
      if (javaScriptEnabled) await expectUsable(page);
      await page.getByLabel("Username").fill(org.admin.username);
      await page.getByLabel("Password").fill("not the password");
      await send(page, "Sign in");
      await org.api("PUT", `/backoffice/v1/contacts/${ada.guid}`, { email_address: "ada@example.com" });
      await signInHere(page, org.admin);

      await expect(field(page, "Last name")).toHaveValue("O’Neill & <Co>");
      await expect(field(page, "Kind of contact")).toHaveValue("COMPANY");
      await expect(flash(page)).toContainText("Nothing was sent");
      await send(page, "Save contact");
      await expect(title(page)).toHaveText("Ada O’Neill & <Co>");
      await expect(fact(page, "E-mail")).toHaveText("ada@example.com");
    });
  });
}

test("Back from a page that showed a password leads to a page without it", async ({ page, org }) => {
  await signIn(page, org.admin);
  const { password } = await addOperator(page, "Cass", "CSR");
  await send(page, "Done");
  await page.goBack();
  await expect(title(page)).toHaveText("New operator");
  expect(await page.content()).not.toContain(password);
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("Back leads to a refused upload", async ({ page, org }) => {
    await signIn(page, org.admin);
    await page.goto("/imports");
    await fill(page, { "What it holds": "Opening balances" });
    await send(page, "Upload and preview");
    await page.goto("/contacts");
    await page.goBack();
    await expect(field(page, "What it holds")).toHaveValue("BALANCES");
    await expect(page.getByRole("alert")).toBeVisible();
  });

  test("signing in again posts nothing until the operation is confirmed again", async ({ page, org }) => {
    const ada = await enrol(org.api, "Ada", "Okafor");
    await signIn(page, org.admin);
    await page.goto(`/contacts/${ada.id}/award`);
    await fill(page, { Amount: "30", Reason: "Late parcel" });
    await review(page);
    await page.context().clearCookies();
    await send(page, "Award 30 points");
    await signInHere(page, org.admin);
    await expect(field(page, "Reason")).toHaveValue("Late parcel");
    expect(await pointsOf(org.api, ada.id)).toBe(0);
    await press(page, "Award 30 points");
    await expect(flash(page)).toHaveText("Award of 30 points posted.");
  });

  test("a secret is not carried through signing in, and the operator is told so", async ({ page, org }) => {
    const ada = await enrol(org.api, "Ada", "Okafor");
    await signIn(page, org.admin);
    await page.goto(`/contacts/${ada.id}/payment-methods/new`);
    await fill(page, { Label: "Visa", "Gateway token": "tok_secret" });
    await page.context().clearCookies();
    await send(page, "Save payment method");
    expect(await page.content()).not.toContain("tok_secret");
    await signInHere(page, org.admin);
    await expect(field(page, "Label")).toHaveValue("Visa");
    await expect(field(page, "Gateway token")).toHaveValue("");
    await expect(flash(page)).toContainText("type those again");
  });
});

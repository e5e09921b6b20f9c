import type { Page } from "@playwright/test";
import { expect, signIn, test, type Api } from "../support/fixtures";
import { enrol, openWallet } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, send, sendAgain, type Values } from "../support/screen";
import { server } from "../support/server";

const OFFICE = "/backoffice/v1";

/** A form, and two edits of different fields in it. The second may be empty. */
interface Edits {
  /** Makes the record, and gives the address of its form. */
  make: (api: Api, page: Page) => Promise<string>;
  button: string;
  first: Values;
  second: Values;
}

async function made(api: Api, path: string, body: object): Promise<string> {
  return String((await api("POST", OFFICE + path, body)).id);
}

/** Adds a record through the form at `address`, and gives the address that the link `edit` then leads to. */
async function added(page: Page, address: string, values: Values, button: string, edit: string): Promise<string> {
  await page.goto(address);
  await fill(page, values);
  await send(page, button);
  await send(page, edit);
  return page.url();
}

async function contact(api: Api): Promise<string> {
  return `/contacts/${(await enrol(api, "Ada", "Okafor", { email_address: "old@example.com" })).id}`;
}

const FORMS: Record<string, Edits> = {
  contact: {
    make: async (api) => `${await contact(api)}/edit`,
    button: "Save contact",
    first: { "E-mail": "new@example.com", Phone: "+442079460958" },
    second: { "Last name": "Bello" },
  },
  address: {
    make: async (api, page) => added(page, `${await contact(api)}/addresses/new`, { "Line 1": "Mill" }, "Save address", "Edit Mill"),
    button: "Save address",
    first: { Postcode: "LS1 4AP" },
    second: { "Town or city": "Leeds" },
  },
  "payment method": {
    make: async (api, page) => {
      const address = `${await contact(api)}/payment-methods/new`;
      return added(page, address, { Label: "Visa", "Gateway token": "tok_1" }, "Save payment method", "Edit Visa");
    },
    button: "Save payment method",
    first: { Label: "Work card" },
    second: {},
  },
  group: {
    make: (_, page) => added(page, "/groups/new", { Name: "Okafors" }, "Add group", "Edit group"),
    button: "Save group",
    first: { "Most members": "4" },
    second: { Name: "Bellos" },
  },
  member: {
    make: async (api, page) => {
      const ada = await enrol(api, "Ada", "Okafor");
      await page.goto("/groups/new");
      await fill(page, { Name: "Okafors" });
      await send(page, "Add group");
      return added(page, page.url(), { "Add a member": ada.code }, "Add", "Edit Ada Okafor");
    },
    button: "Save member",
    first: { "May redeem from the pool": false },
    second: { "Primary member": false },
  },
  account: {
    make: async (api) => `${(await openWallet(api, await enrol(api, "Ada", "Okafor"))).account}/edit`,
    button: "Save account",
    first: { "Credit limit": "250" },
    second: {},
  },
  "wallet's rules": {
    make: async (api) => `${(await openWallet(api, await enrol(api, "Ada", "Okafor"))).wallet}/rules`,
    button: "Save rules",
    first: { "Rule 1 most in all": "100", "When below": "5", "Top up by": "20" },
    second: { "Minimum balance": "2" },
  },
  profile: {
    make: () => Promise.resolve("/settings"),
    button: "Save profile",
    first: { "Country code": "IE" },
    second: { Name: "Quay Stores" },
  },
  "organisation's rules": {
    make: () => Promise.resolve("/settings"),
    button: "Save rules",
    first: { "Redemptions can be reversed": false, "Exception 1 unit": "EUR", "Exception 1 limit": "40" },
    second: { "Rule 1 most in all": "100" },
  },
  programme: {
    make: (_, page) => added(page, "/settings/programmes/new", { Name: "Club" }, "Add programme", "Club"),
    button: "Save programme",
    first: { "Tier 2 name": "Gold", "Tier 2 from": "500", "Tier 2 multiplier": "2" },
    second: { "Points earned": "3" },
  },
  promotion: {
    make: async (api) => `/settings/promotions/${await made(api, "/promotions", { name: "Spring", bonus: 5 })}`,
    button: "Save promotion",
    first: { "Last day": "2099-05-31", "Ends at": "17:30", Member: true },
    second: { Budget: "900", Exclusive: true },
  },
  till: {
    make: (_, page) => added(page, "/settings/tills/new", { Code: "T1" }, "Add till", "T1"),
    button: "Save till",
    first: { Code: "T2" },
    second: { Name: "Front desk" },
  },
  product: {
    make: async (api) => `/settings/products/${await made(api, "/products", { sku: "L1", name: "Latte" })}`,
    button: "Save product",
    first: { Type: "Drink" },
    second: { Name: "Flat white" },
  },
  "spend condition": {
    make: async (api) => {
      await made(api, "/organisations", { name: "Corner Cafe" });
      return `/settings/conditions/${await made(api, "/spend_conditions", { name: "Lunch" })}`;
    },
    button: "Save spend condition",
    first: { "Corner Cafe": true, "Time 1 from": "12:00" },
    second: { Name: "Afternoon" },
  },
  merchant: {
    make: async (api) => `/settings/merchants/${await made(api, "/organisations", { name: "Corner Cafe" })}`,
    button: "Save merchant",
    first: { Name: "Quay Cafe" },
    second: {},
  },
  classification: {
    make: (_, page) => added(page, "/settings/classifications/new", { Name: "Staf" }, "Add classification", "Staf"),
    button: "Save classification",
    first: { Name: "Staff" },
    second: {},
  },
  funding: {
    make: async (api, page) => {
      await made(api, "/products", { sku: "L1", name: "Latte" });
      await made(api, "/products", { sku: "M1", name: "Mocha" });
      await openWallet(api, await enrol(api, "Ben", "Bello"));
      const { account } = await openWallet(api, await enrol(api, "Ada", "Okafor"));
      const terms = { "Member’s account": "Ben", "Pays for": "Only lines for what is ticked below", Latte: true };
      return added(page, `${account}/members/new`, terms, "Save funding", "Edit Ben Bello");
    },
    button: "Save funding",
    first: { Latte: false, Mocha: true },
    second: {},
  },
  credential: {
    make: async (api) => `/settings/credentials/${await made(api, "/credentials", { name: "Shop", role: "PARTNER" })}`,
    button: "Save credential",
    first: { "Answer refusals with status 200": true },
    second: { Name: "Web shop" },
  },
  webhook: {
    make: async (api) => `/settings/webhooks/${await made(api, "/webhooks", { url: `${server().url}/nowhere` })}/edit`,
    button: "Save webhook",
    first: { Disabled: true },
    second: { "Change of tier": true },
  },
};

/** Opens the form at `address` in the page and in a second one, and gives the second. */
async function openTwice(page: Page, address: string): Promise<Page> {
  const other = await page.context().newPage();
  await page.goto(address);
  await other.goto(address);
  return other;
}

test.use({ javaScriptEnabled: false });

for (const [name, { make, button, first, second }] of Object.entries(FORMS)) {
  test(`saving the ${name} keeps an edit that its form did not see`, async ({ page, org }) => {
    await signIn(page, org.admin);
    const address = await make(org.api, page);
    const stale = await openTwice(page, address);
    await fill(page, first);
    await send(page, button);
    await fill(stale, second);
    await send(stale, button);
    await expect(flash(stale)).toHaveText(/saved\.$/);

    await page.goto(address);
    for (const [label, value] of Object.entries({ ...first, ...second })) {
      if (typeof value === "boolean") await expect(field(page, label)).toBeChecked({ checked: value });
      else await expect(field(page, label)).toHaveValue(value);
    }
  });
}

test("a list that two people edit is refused with the other's rows, even after a row is added", async ({ page, org }) => {
  await signIn(page, org.admin);
  const stale = await openTwice(page, await FORMS.programme.make(org.api, page));
  await fill(stale, { "Tier 2 name": "Silver", "Tier 2 from": "100" });
  await send(stale, "Add a tier");
  await fill(page, { "Tier 2 name": "Gold", "Tier 2 from": "500" });
  await send(page, "Save programme");
  await send(stale, "Save programme");
  await expect(stale.getByRole("alert")).toContainText("Tier 2 name is now “Gold”; Tier 2 from is now “500”");
  await expect(field(stale, "Tier 2 name")).toHaveValue("Silver");
});

test("a form that is sent twice does not mistake its own edit for someone else's", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto(await FORMS.contact.make(org.api, page));
  await fill(page, { Phone: "020 7946 0958" });
  const [sent] = await Promise.all([page.waitForRequest((it) => it.method() === "POST"), send(page, "Save contact")]);
  const again = await sendAgain(page, sent);
  expect(again.url()).toBe(page.url());
});

test.describe("with JavaScript on", () => {
  test.use({ javaScriptEnabled: true });

  test("a field that two people edit is replaced only by someone who has seen the other's value", async ({ page, org }) => {
    await signIn(page, org.admin);
    const stale = await openTwice(page, await FORMS.contact.make(org.api, page));
    await fill(page, { "E-mail": "first@example.com", "First name": "Adaeze" });
    await send(page, "Save contact");
    await fill(stale, { "E-mail": "second@example.com" });
    await send(stale, "Save contact");
    await expect(field(stale, "E-mail")).toHaveAccessibleDescription(/^Someone else changed this.*“first@example\.com”/);
    await expect(field(stale, "First name")).toHaveValue("Adaeze");
    await expectUsable(stale);
    await page.reload();
    await expect(fact(page, "E-mail")).toHaveText("first@example.com");

    await press(stale, "Save contact");
    await expect(fact(stale, "E-mail")).toHaveText("second@example.com");
  });
});

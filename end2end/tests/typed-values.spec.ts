import type { Page } from "@playwright/test";
import { expect, signIn, test, type Api } from "../support/fixtures";
import { award, enrol, inDays, openWallet, pointsOf } from "../support/records";
import { fact, field, fill, flash, post, press, rows, send, type Values } from "../support/screen";

test.use({ javaScriptEnabled: false });

test("forms read figures as the screens print them", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor");
  await signIn(page, org.admin);
  for (const printed of ["12,500", "1,000", "1.125"]) {
    await page.goto(`/contacts/${ada.id}/award`);
    await post(page, { Amount: printed }, `Award ${printed} points`);
  }
  expect(await pointsOf(org.api, ada.id)).toBe(13_501.125);
  await page.goto("/journals?amount=12,500");
  await expect(rows(page, "Journals")).toHaveText([/\+12,500 points/]);

  await page.goto("/groups/new");
  await fill(page, { Name: "Staff", "Most members": "1,000" });
  await press(page, "Add group");
  await press(page, "Edit group");
  await expect(field(page, "Most members")).toHaveValue("1000");

  await page.goto("/settings/programmes/new");
  await fill(page, { Name: "Club", Cashback: "2.5%", "Tier 2 name": "Gold", "Tier 2 from": "1,000", "Tier 2 multiplier": "×1.5" });
  await send(page, "Work it out");
  await expect(rows(page, "Example purchase").last()).toHaveText("GoldFrom 1,000 points · ×1.5+2.50 GBP");
});

/** Something typed that would have no effect, and the field whose message must say so. */
interface Unused {
  address: (api: Api) => Promise<string>;
  typed: Values;
  button: string;
  field: string;
  message: RegExp;
}

const at = (address: string) => (): Promise<string> => Promise.resolve(address);

const onContact = (path: string) => async (api: Api): Promise<string> => {
  const ada = await enrol(api, "Ada", "Okafor");
  await award(api, ada, 100);
  return `/contacts/${ada.id}/${path}`;
};

const onWallet = (path: string) => async (api: Api): Promise<string> => {
  return `${(await openWallet(api, await enrol(api, "Ada", "Okafor"))).wallet}/${path}`;
};

const UNUSED: Record<string, Unused> = {
  "days of a programme that never expires": {
    address: at("/settings/programmes/new"),
    typed: { Name: "Club", "Days or months": "365" },
    button: "Add programme",
    field: "Days or months",
    message: /must be blank while Expires is Never/,
  },
  "cashback in pounds": {
    address: at("/settings/programmes/new"),
    typed: { Name: "Club", Cashback: "£5" },
    button: "Add programme",
    field: "Cashback",
    message: /must be a plain number, without £/,
  },
  "an exception without its limit": {
    address: at("/settings"),
    typed: { "Exception 1 unit": "EUR" },
    button: "Save rules",
    field: "Exception 1 limit",
    message: /is required/,
  },
  "a limit rule without a figure": {
    address: at("/settings"),
    typed: { "Rule 1 period": "Monthly" },
    button: "Save rules",
    field: "Rule 1 most in all",
    message: /is required/,
  },
  "a limit in another currency": {
    address: onWallet("rules"),
    typed: { "Rule 1 most in all": "€100" },
    button: "Save rules",
    field: "Rule 1 most in all",
    message: /is marked €, not GBP/,
  },
  "a credit limit in another currency": {
    address: onContact("accounts/new"),
    typed: { "Credit limit": "100 USD" },
    button: "Open account",
    field: "Credit limit",
    message: /is marked USD, not GBP/,
  },
  "an auto top-up without its figures": {
    address: onWallet("rules"),
    typed: { "Paid by": "Cash" },
    button: "Save rules",
    field: "When below",
    message: /is required/,
  },
  "a phone's type without its number": {
    address: at("/contacts/new"),
    typed: { "First name": "Ada", "Phone type": "Landline" },
    button: "Add contact",
    field: "Phone",
    message: /is required/,
  },
  "an expiry for points that are removed": {
    address: onContact("adjust"),
    typed: { Amount: "5", "Add or remove": "Remove", Expires: inDays(30), Reason: "Scanned twice" },
    button: "Review",
    field: "Expires",
    message: /applies only when adding/,
  },
  "a start for money that is removed": {
    address: onWallet("journal"),
    typed: { Amount: "5", "Add or remove": "Remove", "Valid from": inDays(30), "Allow the balance to go below zero": true },
    button: "Review",
    field: "Valid from",
    message: /applies only when adding/,
  },
  "leave to go below zero when adding": {
    address: onWallet("journal"),
    typed: { Amount: "5", "Allow the balance to go below zero": true },
    button: "Review",
    field: "Allow the balance to go below zero",
    message: /applies only when removing/,
  },
  "products ticked for funding that covers everything": {
    address: async (api) => {
      await api("POST", "/backoffice/v1/products", { sku: "L1", name: "Latte" });
      await openWallet(api, await enrol(api, "Ben", "Bello"));
      return `${(await openWallet(api, await enrol(api, "Ada", "Okafor"))).account}/members/new`;
    },
    typed: { "Member’s account": "Ben", Latte: true },
    button: "Save funding",
    field: "Pays for",
    message: /what is ticked below would not count/,
  },
};

for (const [name, unused] of Object.entries(UNUSED)) {
  test(`a form refuses ${name}, by the field's name`, async ({ page, org }) => {
    await signIn(page, org.admin);
    await page.goto(await unused.address(org.api));
    await fill(page, unused.typed);
    await send(page, unused.button);
    await expect(field(page, unused.field)).toHaveAccessibleDescription(unused.message);
  });
}

test("the only address cannot stop being the primary one", async ({ page, org }) => {
  const ada = await enrol(org.api, "Ada", "Okafor", { addresses: [{ address_line_1: "Mill" }] });
  await signIn(page, org.admin);
  await page.goto(`/contacts/${ada.id}`);
  await press(page, "Edit Mill");
  await fill(page, { "Primary address": false });
  await send(page, "Save address");
  await expect(field(page, "Primary address")).toHaveAccessibleDescription(/must stay ticked/);
});

test("a date that is half typed stops the form, and is not sent as a blank", async ({ page, org }) => {
  await signIn(page, org.admin);
  await page.goto(await onContact("award")(org.api));
  await fill(page, { Amount: "5" });
  await field(page, "Expires").pressSequentially("12");
  await press(page, "Review");
  await expect(field(page, "Expires")).toBeFocused();
  await expect(page.getByRole("button", { name: "Award 5 points" })).toBeHidden();
});

async function moveTo(page: Page, country: string): Promise<void> {
  await page.goto("/settings");
  await fill(page, { "Country code": country });
  await send(page, "Save profile");
}

test("a phone that does not look like one from the organisation's country is asked about", async ({ page, org }) => {
  await signIn(page, org.admin);
  await moveTo(page, "US");
  await page.goto("/contacts/new");
  await fill(page, { "First name": "Ada", Phone: "07700 900123" });
  await send(page, "Add contact");
  await expect(field(page, "Phone country")).toHaveAccessibleDescription(/07700 900123 does not look like a number from/);
  await field(page, "Phone country").selectOption("US");
  await send(page, "Add contact");
  await expect(field(page, "Phone")).toHaveAccessibleDescription(/does not look like a number from the country chosen/);
  await field(page, "Phone country").selectOption("GB");
  await send(page, "Add contact");
  await expect(fact(page, "Mobile")).toHaveText("+447700900123");

  await press(page, "Edit contact");
  await fill(page, { "Phone 2": "(212) 555-0145" });
  await send(page, "Save contact");
  await expect(flash(page)).toHaveText("Contact saved.");
  await expect(fact(page, "Mobile")).toHaveText(["+447700900123", "+12125550145"]);
});

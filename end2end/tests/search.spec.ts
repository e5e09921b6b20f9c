import type { Page } from "@playwright/test";
import { expect, signIn, test } from "../support/fixtures";
import { enrol } from "../support/records";
import { awake, field, fill, rows, send, title } from "../support/screen";

async function search(page: Page, typed: string): Promise<void> {
  const box = page.getByRole("search").getByRole("combobox");
  await box.fill(typed);
  await Promise.all([page.waitForEvent("load"), box.press("Enter")]);
}

test("the end of a phone number finds its owner, and not the customer with that id", async ({ page, org }) => {
  const ending = String((await enrol(org.api, "Ben", "Bello")).id).padStart(5, "0");
  await enrol(org.api, "Ada", "Okafor", { phones: [{ number: "+12125550100" }, { number: `+4420794${ending}` }] });
  await signIn(page, org.admin);
  await awake(page);
  await page.getByRole("search").getByRole("combobox").fill(ending);
  await expect(page.getByRole("search").getByRole("option")).toHaveText([new RegExp(`^Ada OkaforPhone ends in ${ending}`)]);
  await page.keyboard.press("Enter");
  await expect(title(page)).toHaveText(`Results for “${ending}”`);
  await expect(rows(page, "Results")).toHaveText([new RegExp(`^Ada Okafor.*Phone ends in ${ending}`)]);
  await send(page, "All matching contacts");
  await expect(rows(page, "Contacts")).toHaveText([/^Ada Okafor/]);
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("only an exact, sole match opens by itself, and any other says why it matched", async ({ page, org }) => {
    const details = { code: "K-771", external_id: "shop-52", email_address: "mail@example.com" };
    const ada = await enrol(org.api, "Ada", "Okafor", { ...details, phones: [{ number: "020 7946 0958" }] });
    await signIn(page, org.admin);
    const partial = { oka: "Name has", "K-7": "Code begins with", "mail@": "E-mail begins with", "020 794": "Phone begins with" };
    for (const [typed, why] of Object.entries(partial)) {
      await search(page, typed);
      await expect(rows(page, "Results")).toHaveText([new RegExp(`^Ada Okafor.*${why} ${typed}`)]);
    }
    for (const typed of ["okafor ada", "020 7946 0958", String(ada.id), ...Object.values(details)]) {
      await search(page, typed);
      await expect(title(page)).toHaveText("Ada Okafor");
    }

    await enrol(org.api, "Ada", "Okafor");
    await search(page, "Ada Okafor");
    await expect(rows(page, "Results")).toHaveText([/Name is Ada Okafor/, /Name is Ada Okafor/]);
  });

  test("a form does not take part of a phone number for a contact", async ({ page, org }) => {
    const ada = await enrol(org.api, "Ada", "Okafor", { phones: [{ number: "020 7946 0958" }] });
    await signIn(page, org.admin);
    await page.goto("/groups/new");
    await fill(page, { Name: "Okafors" });
    await send(page, "Add group");
    for (const typed of ["020 794", "0958"]) {
      await fill(page, { "Add a member": typed });
      await send(page, "Add");
      const advice = `“${typed}” is only part of a phone number; type ${ada.code} if you mean Ada Okafor.`;
      await expect(field(page, "Add a member")).toHaveAccessibleDescription(advice);
    }
  });
});

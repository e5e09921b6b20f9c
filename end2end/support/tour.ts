import type { Page } from "@playwright/test";
import { apiWith } from "./fixtures";
import { idIn } from "./records";
import { rows } from "./screen";
import { server } from "./server";

async function href(page: Page, list: string, table: string, prefix: string): Promise<string> {
  await page.goto(list);
  return (await rows(page, table).locator(`a[href^="${prefix}"]`).first().getAttribute("href")) ?? "";
}

/** The pages of some demo records that have much to show. */
export async function demoRecords(page: Page): Promise<Record<string, string>> {
  const api = apiWith(server().demo.secret);
  const contacts = await api("GET", "/backoffice/v1/contacts?sort=CREATED_DATE&order=ASC&size=1");
  const contact = `/contacts/${contacts.content[0].customer_id}`;
  await page.goto(contact);
  const first = async (selector: string) => (await page.getByRole("main").locator(selector).first().getAttribute("href")) ?? "";
  const [group, points] = [await first('a[href^="/groups/"]'), await first('a[href^="/wallets/"]')];
  const sale = (await page.getByRole("link", { name: /^Purchase of/ }).first().getAttribute("href")) ?? "";
  const redemption = await href(page, `${group}?kind=REDEMPTION`, "Ledger", "/events/");
  const lot = await href(page, redemption, "Lots drawn", "/lots/");
  const invoice = await href(page, "/journals?type=INVOICE", "Journals", "/events/");
  await page.goto(invoice);
  const account = await first('a[href^="/accounts/"]');
  const purchase = await href(page, "/journals?type=SPEND&unit=GBP", "Journals", "/events/");
  await page.goto(purchase);
  const wallet = await first('table a[href^="/wallets/"]');
  return { contact, group, member: `${group}/members/${idIn(contact)}`, points, redemption, lot, invoice, account, purchase, sale, wallet };
}

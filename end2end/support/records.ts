import type { Api } from "./fixtures";

export interface Person {
  /** The customer id, which the contact's page has in its address. */
  id: number;
  guid: string;
  code: string;
}

export async function enrol(api: Api, first: string, last: string, more: object = {}): Promise<Person> {
  const made = await api("POST", "/backoffice/v1/contacts", { first_name: first, last_name: last, ...more });
  return { id: made.customer_id, guid: made.id, code: made.code };
}

export async function award(api: Api, person: Person, points: number): Promise<void> {
  await api("POST", `/v2/customers/${person.id}/awards`, { points });
}

export async function pointsOf(api: Api, id: number): Promise<number> {
  return Number((await api("GET", `/v2/customers/points/balance/${id}`)).mainPoints);
}

/** A day some way ahead, as a date field takes it. */
export function inDays(days: number): string {
  return new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
}

/** What follows the last slash of a page's address. */
export function idIn(url: string): string {
  return url.split("?")[0].split("/").at(-1) ?? "";
}

export interface Pages {
  account: string;
  wallet: string;
}

/** Opens an account in pounds with a wallet, and gives the addresses of their pages. */
export async function openWallet(api: Api, person: Person): Promise<Pages> {
  const account = await api("POST", `/backoffice/v1/contacts/${person.guid}/accounts`, { currency_code: "GBP" });
  const wallet = await api("POST", `/backoffice/v1/accounts/${account.id}/wallets`, {});
  return { account: `/accounts/${account.id}`, wallet: `/wallets/${wallet.id}` };
}

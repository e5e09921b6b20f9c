import type { Api } from "./fixtures";

/** Sells coffee, a kettle and wine, for 1 whole point in 1.00 on all but the wine. A point is worth 0.01. */
export async function openShop(api: Api): Promise<{ programme: string; coffeeOnly: string }> {
  const add = async (path: string, body: object): Promise<string> => (await api("POST", `/backoffice/v1${path}`, body)).id;
  const product = async (name: string) => ({ id_type: "PRODUCT", id: await add("/products", { sku: name.toUpperCase(), name }) });
  const coffee = await product("Coffee");
  const wine = await product("Wine");
  await product("Kettle");
  await api("PUT", "/backoffice/v1/settings", { unit_values: { POINTS: "0.01" } });
  const terms = { earn_rates: [{ unit: "POINTS", rate: 1 }], excluded_products: [wine], whole_points: true };
  const programme = await add("/programs", { name: "Club", is_default: true, currency_code: "GBP", ...terms });
  return { programme, coffeeOnly: await add("/spend_conditions", { name: "Coffee only", products: [coffee] }) };
}

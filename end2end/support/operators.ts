import { randomUUID } from "node:crypto";
import type { Page } from "@playwright/test";
import { fact, field, fill, press } from "./screen";
import type { Login } from "./server";

/** Adds an operator through the form, as the admin who is signed in. */
export async function addOperator(page: Page, name: string, role: "CSR" | "MANAGER" | "AUDITOR" | "ADMIN"): Promise<Login> {
  const username = `${randomUUID()}@example.com`;
  await page.goto("/settings/operators/new");
  await fill(page, { Name: name, "E-mail": username });
  await field(page, "Role").selectOption(role);
  await press(page, "Add operator");
  return { username, password: await fact(page, "Password").innerText() };
}

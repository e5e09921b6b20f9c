import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import { test as base, expect, type Page } from "@playwright/test";
import { BINARY, ENVIRONMENT, server, type Login } from "./server";

/* eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests read whatever the API answers */
type Json = any;

/** Calls the API, and fails the test unless it answers 200. */
export type Api = (method: "GET" | "POST" | "PUT", path: string, body?: object) => Promise<Json>;

/** A new organisation, in London with pounds, that no other test sees. */
export interface Organisation {
  admin: Login;
  api: Api;
}

export function apiWith(secret: string): Api {
  return async (method, path, body) => {
    const headers = { api_key: secret, "content-type": "application/json" };
    const response = await fetch(server().url + path, { method, headers, body: JSON.stringify(body) });
    const answer = await response.text();
    expect(response.status, `${method} ${path}: ${answer}`).toBe(200);
    return JSON.parse(answer);
  };
}

export async function signIn(page: Page, login: Login): Promise<void> {
  await page.goto("/sign-in");
  await signInHere(page, login);
}

/** Fills in the sign-in form that the page is showing. */
export async function signInHere(page: Page, { username, password }: Login): Promise<void> {
  await page.getByLabel("Username").fill(username);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByRole("search")).toBeVisible();
}

interface Fixtures {
  org: Organisation;
  /** Fails any test during which a page throws, or logs an error. */
  quietConsole: void;
}

export const test = base.extend<Fixtures>({
  baseURL: ({}, use) => use(server().url),

  org: async ({}, use) => {
    const flags = ["--name", "Test Stores", "--admin-email", `${randomUUID()}@example.com`, "--country", "GB"];
    const place = ["--timezone", "Europe/London", "--data-dir", server().dataDirectory];
    const made = await promisify(execFile)(BINARY, ["org", "create", "--json", ...flags, ...place], { env: ENVIRONMENT });
    const { admin, api } = JSON.parse(made.stdout) as { admin: Login; api: { secret: string } };
    await use({ admin, api: apiWith(api.secret) });
  },

  quietConsole: [
    async ({ context }, use) => {
      const errors: string[] = [];
      context.on("weberror", (thrown) => errors.push(thrown.error().message));
      context.on("console", (message) => {
        // A refused form is a page with a 4xx status, which the browser logs.
        const isRefusal = /status of 4\d\d/.test(message.text()) && !/\/(api|assets)\//.test(message.location().url);
        if (message.type() === "error" && !isRefusal) errors.push(`${message.location().url}: ${message.text()}`);
      });
      await use();
      expect(errors).toEqual([]);
    },
    { auto: true },
  ],
});

export { expect };

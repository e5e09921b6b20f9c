import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";

export interface Login {
  username: string;
  password: string;
}

export type Role = "admin" | "manager" | "csr" | "auditor";

/** The one server that every test uses, with its generated demo. */
export interface Server {
  url: string;
  dataDirectory: string;
  demo: { operators: Record<Role, Login>; secret: string };
}

const target = path.resolve(import.meta.dirname, "../..", process.env.CARGO_TARGET_DIR ?? "target");
export const BINARY: string = process.env.PURSER_BINARY ?? path.join(target, "debug/purser");

/** Without the settings that would point the binary at a real database. */
export const ENVIRONMENT: NodeJS.ProcessEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => name !== "DATABASE_URL" && !name.startsWith("PURSER_")),
);

export function server(): Server {
  return JSON.parse(process.env.END2END_SERVER ?? "") as Server;
}

/** Playwright's global set-up. `END2END_DATA_DIR` keeps the data, and so the demo, between runs. */
export default async function start(): Promise<() => Promise<void>> {
  const kept = process.env.END2END_DATA_DIR;
  const parent = mkdtempSync(path.join(tmpdir(), "purser-"));
  // Started as root, the server runs PostgreSQL as another user, who must be able to reach the directory.
  chmodSync(parent, 0o711);
  const dataDirectory = kept ?? path.join(parent, "data");
  const flags = ["serve", "--demo", "--listen", "127.0.0.1:0", "--data-dir", dataDirectory, "--allow-private-webhooks"];
  const child = spawn(BINARY, flags, { env: ENVIRONMENT });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (chunk: Buffer) => (log = (log + chunk.toString()).slice(-4000)));

  let [url, secret] = ["", ""];
  const operators: Record<string, Login> = {};
  for await (const line of createInterface(child.stdout)) {
    const [, role, username, password] = /^ +(\w+) +(\S+@\S+) +(\S+)$/.exec(line) ?? [];
    if (role) operators[role.toLowerCase()] = { username, password };
    url ||= /listening on (http\S+)/.exec(line)?.[1] ?? "";
    secret ||= /PURSER_KEY=(\S+)/.exec(line)?.[1] ?? "";
    if (url && secret) break;
  }
  if (!url) throw new Error(`${BINARY} did not start:\n${log}`);
  child.stdout.resume();
  process.env.END2END_SERVER = JSON.stringify({ url, dataDirectory, demo: { operators, secret } });

  return async () => {
    child.kill("SIGTERM");
    await exited;
    rmSync(parent, { recursive: true });
  };
}

import { existsSync } from "node:fs";
import path from "node:path";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** The browser that `PURSER_CHROMIUM` names, or else the one on `PATH`. */
export function chromium(): string {
  const directories = (process.env.PATH ?? "").split(path.delimiter);
  const candidates = NAMES.flatMap((name) => directories.map((directory) => path.join(directory, name)));
  const found = process.env.PURSER_CHROMIUM ?? candidates.find((candidate) => existsSync(candidate));
  if (!found) throw new Error("No Chromium on PATH. Install it, or set PURSER_CHROMIUM to a browser's path.");
  return found;
}

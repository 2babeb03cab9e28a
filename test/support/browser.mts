import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

export function findChromium(): string | undefined {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.CHROMIUM_PATH ?? candidates.find(existsSync);
}

/** A browser that can look up no name and makes no calls of its own. */
export function launchBrowser(): Promise<Browser> {
  const quiet = ["background-networking", "component-update", "sync", "quic"].map((feature) => `--disable-${feature}`);
  return chromium.launch({
    executablePath: findChromium(),
    args: [...quiet, "--no-first-run", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"],
  });
}

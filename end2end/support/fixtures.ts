// Gives each test its own server, and fails it if any page misbehaves.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { type BrowserContext, type Page, test as base, expect } from "@playwright/test";

import { LOOPBACK, resolvePlainHost } from "./hosts";
import { Postern } from "./postern";

resolvePlainHost();

export { expect };

export const WORKSHOP = readFileSync(join(import.meta.dirname, "workshop.toml"), "utf8");

interface Fixtures {
  /** The name or address by which the browser reaches Postern and its doors. */
  host: string;
  /** The text of postern.toml. */
  settings: string;
  /** A first run, or the example workshop with its administrator `ada` and its student `sam`. */
  start: "empty" | "workshop";
  postern: Postern;
  /** Policy violations, uncaught errors and requests to other hosts, in any of the test's pages. */
  faults: string[];
  /** A page in a second browser, with its own cookies. */
  otherPage: Page;
}

function watch(context: BrowserContext, postern: Postern, faults: string[]): void {
  context.on("weberror", (error) => faults.push(`page error: ${error.error().message}`));
  context.on("console", (message) => {
    // Chromium also logs each refused or failed request as an error, and tests cause those.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) {
      faults.push(`console: ${message.text()}`);
    }
  });
  context.on("request", (request) => {
    const url = new URL(request.url());
    // Chromium draws the icon of a date input from a data: URL.
    if (url.protocol !== "data:" && ![postern.url, ...postern.aliases].includes(url.origin))
      faults.push(`another host: ${url.href}`);
  });
}

export const test = base.extend<Fixtures>({
  host: [LOOPBACK, { option: true }],
  settings: ["", { option: true }],
  start: ["workshop", { option: true }],

  postern: async ({ host, settings, start }, use) => {
    const postern = new Postern();
    try {
      if (start === "workshop") {
        postern.addUser("ada", "admin");
        postern.addUser("sam", "viewer");
        postern.applyPolicy(WORKSHOP);
      }
      await postern.start(settings);
      postern.url = postern.url.replace(LOOPBACK, host);
      await use(postern);
    } finally {
      await postern.stop();
    }
  },

  baseURL: async ({ postern }, use) => {
    await use(postern.url);
  },

  faults: [
    async ({ context, postern }, use) => {
      const faults: string[] = [];
      watch(context, postern, faults);
      await use(faults);
      expect(faults).toEqual([]);
    },
    { auto: true },
  ],

  otherPage: async ({ browser, postern, faults }, use) => {
    const context = await browser.newContext({
      userAgent: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
    });
    watch(context, postern, faults);
    await use(await context.newPage());
    await context.close();
  },
});

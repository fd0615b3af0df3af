import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { defineConfig } from "@playwright/test";

import { LOOPBACK, PLAIN_HOST } from "./support/hosts";

/** These open no page of Postern's, or serve it under a name of their own. */
const NOT_BY_NAME = [
  "curl/*",
  "doors/*",
  "{compatibility,moonraker-api,octoprint-door,one-account,openapi,pyoctoprintapi}.spec.ts",
  "{camera,demo,forward-auth,nginx,playground,prefix}.spec.ts",
  // It follows links to doors, and a door on loopback is not offered to a browser that came by name.
  "devices.spec.ts",
];

/** CHROMIUM, else one on PATH, else (as `undefined`) the one that Playwright installs. */
function chromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.CHROMIUM || candidates.find((path) => existsSync(path));
}

export default defineConfig<{ host: string }>({
  testDir: "tests",
  fullyParallel: true,
  forbidOnly: true,
  reporter: "list",
  timeout: 90_000,
  expect: { timeout: 15_000 },
  projects: [
    { name: "loopback", testIgnore: "class.spec.ts" },
    { name: "plain-http", use: { host: PLAIN_HOST }, testIgnore: NOT_BY_NAME },
  ],
  use: {
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: chromium(),
      args: [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-gpu",
        "--disable-quic",
        "--disable-sync",
        `--host-resolver-rules=MAP ${PLAIN_HOST} ${LOOPBACK}`,
      ],
    },
  },
});

// The tarball of `make package`, installed in an empty folder.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import type * as Package from "postern-policy";

import { test as base, expect } from "../support/fixtures";

export { expect };

export const ROOT = join(import.meta.dirname, "../..");
export type Engine = typeof Package;

const BUILT = resolve(ROOT, process.env.CARGO_TARGET_DIR || "target", "package");

export const test = base.extend<object, { folder: string; engine: Engine }>({
  folder: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads what a fixture needs from it
    async ({}, use) => {
      const folder = mkdtempSync(join(tmpdir(), "postern-package-"));
      const tarballs = readdirSync(BUILT).filter((name) => name.endsWith(".tgz"));
      expect(tarballs, "run: make package").toHaveLength(1);
      const install = ["install", "--offline", "--no-audit", "--prefix", folder];
      execFileSync("npm", [...install, ...tarballs.map((name) => join(BUILT, name))]);
      await use(folder);
      rmSync(folder, { recursive: true });
    },
    { scope: "worker" },
  ],

  engine: [
    async ({ folder }, use) => {
      const entry = join(folder, "entry.mjs");
      writeFileSync(entry, 'export * from "postern-policy";');
      const engine = (await import(pathToFileURL(entry).href)) as Engine;
      await engine.load();
      await use(engine);
    },
    { scope: "worker" },
  ],
});

/** For the tests that need no server and no page. */
export const inNode = test.extend({
  baseURL: "",
  // eslint-disable-next-line no-empty-pattern -- as above
  faults: ({}, use) => use([]),
});

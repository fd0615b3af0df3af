import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT, expect, inNode as test } from "./installed";

const TSC = join(import.meta.dirname, "../node_modules/.bin/tsc");
const VECTORS = join(ROOT, "policy/tests/vectors");

test("the types serve a strict consumer, and list what the engine has", ({ engine, folder }) => {
  const permissions = new engine.Policy("{}").permissions({ role: "admin" });
  // The Rust tests hold the vectors to giving every reason.
  const vectors = readdirSync(VECTORS).map((name) => readFileSync(join(VECTORS, name), "utf8"));
  const codes = vectors.join().match(/(?<="reason": ")\w+/g) ?? [];
  const exactly = (type: string, names: string[]) =>
    `(${JSON.stringify(Object.fromEntries(names.map((name) => [name, 0])))}) satisfies Record<${type}, 0>;`;
  const lists = [
    'import type * as Package from "postern-policy";',
    exactly("Package.Permission", permissions),
    exactly('Package.Decision["code"]', codes),
    exactly("keyof typeof Package", Object.keys(engine)),
  ];
  writeFileSync(join(folder, "lists.mts"), lists.join("\n"));
  copyFileSync(join(import.meta.dirname, "consumer.ts"), join(folder, "consumer.mts"));

  // With the types of neither a browser nor Node.
  const options = "--strict --noEmit --module nodenext --lib es2022 consumer.mts lists.mts";
  const { stdout, status } = spawnSync(TSC, options.split(" "), { cwd: folder, encoding: "utf8" });
  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
  const declared = readFileSync(join(folder, "node_modules/postern-policy/index.d.ts"), "utf8");
  expect(declared.replace(/\/\*[^]*?\*\/|\/\/.*/g, "")).not.toMatch(/\bany\b/);
});

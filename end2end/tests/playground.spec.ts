// The site that `make playground` builds, served as plain files from a sub-path.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";

import { expect, test } from "@playwright/test";

import { button, field, hydrated } from "../support/steps";
import { cell, link, region, show } from "../support/workbench";

const SITE = join(import.meta.dirname, "../../target/playground");
const FOLDER = "/some/where/";
const TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

test("the playground edits, saves and resets its example with no server", async ({ page }) => {
  const files = createServer((request, response) => {
    const path = new URL(request.url ?? "", "http://files").pathname;
    const name = path.startsWith(FOLDER) ? path.slice(FOLDER.length) || "index.html" : "outside";
    readFile(join(SITE, name)).then(
      (file) => response.writeHead(200, { "content-type": TYPES[extname(name)] }).end(file),
      () => response.writeHead(404).end(),
    );
  }).listen(0, "127.0.0.1");
  await once(files, "listening");
  const url = `http://127.0.0.1:${String((files.address() as AddressInfo).port)}${FOLDER}`;
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => {
    if (!request.url().startsWith(url) && !request.url().startsWith("data:"))
      faults.push(request.url());
  });

  try {
    await page.goto(url);
    await hydrated(page);
    await expect(cell(page, "sam on voron")).toHaveAccessibleName("sam on voron: Watch");

    await show(page, "Groups");
    await link(page, "members").click();
    await button(page, "Add sam").click();
    await link(page, "Review").click();
    await expect(region(page, "Who gains and who loses")).toContainText("192.168.10.0/24");
    await button(page, "Save the policy").click();
    await expect(cell(page, "sam on voron")).toHaveAccessibleName(/Operate with limits$/);

    await cell(page, "sam on voron").click();
    await link(page, "Try a request").click();
    await field(page, "Request").fill("rpc printer.print.cancel");
    await expect(field(page, "Answer")).toContainText("Members print on site");

    await button(page, "Reset").click();
    await expect(cell(page, "sam on voron")).toHaveAccessibleName("sam on voron: Watch");
    expect(faults).toEqual([]);
  } finally {
    await page.close();
    files.close();
  }
});

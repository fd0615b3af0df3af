import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { field, logIn, open } from "../support/steps";

const answer = (page: Page) => field(page, "Answer");
const verdict = (page: Page) => answer(page).getByRole("heading");

async function openOffline(page: Page, name: string): Promise<void> {
  await logIn(page, name);
  await open(page, "/-/check");
  await page.context().setOffline(true);
}

test("the preview answers routes, calls and commands with the network off", async ({ page }) => {
  await openOffline(page, "ada");
  for (const [who, where, request, expected, needs] of [
    ["role:viewer", "kind:moonraker", "GET /server/info", "Allowed", "status"],
    ["role:viewer", "kind:moonraker", "rpc printer.print.cancel", "Denied", "job.control"],
    ["role:user", "device:ender", "[ESP444]RESTART", "Allowed", "device.restart"],
    ["role:user", "device:ender", "[ESP444]RESET", "Denied", "system"],
    ["account:sam", "device:ender", "job.control", "Allowed", "job.control"],
    ["me", "portal", "admin.audit", "Allowed", "admin.audit"],
  ] as const) {
    await field(page, "Who").selectOption(who);
    await field(page, "Where").selectOption(where);
    await field(page, "Request").fill(request);
    await expect(answer(page).getByRole("code")).toHaveText(needs);
    await expect(verdict(page)).toHaveText(expected);
  }
  await field(page, "Request").press("Enter");
  await expect(page).toHaveURL("/-/check");
});

test("the examples of each kind of device all need different permissions", async ({ page }) => {
  await openOffline(page, "ada");
  for (const kind of ["moonraker", "octoprint", "esp3d", "thingino"]) {
    await field(page, "Where").selectOption(`kind:${kind}`);
    const examples = await field(page, "Examples").getByRole("link").all();
    const needs = new Set<string>();
    for (const example of examples) {
      await example.click();
      await expect(field(page, "Request")).toHaveValue(await example.innerText());
      await expect(verdict(page)).toHaveText("Allowed");
      needs.add((await answer(page).getByRole("code").allInnerTexts()).join());
    }
    // Whatever a profile does not list needs `system`, so mistyped examples would be alike.
    expect(needs.size, kind).toBe(examples.length);
  }
});

test("an address and a time are weighed against a rule's conditions", async ({ page }) => {
  await openOffline(page, "sam");
  await field(page, "Where").selectOption("device:voron");
  await field(page, "Request").fill("job.control");
  await expect(answer(page)).toContainText("gives only from other networks");
  await page.getByText("From another address").click();
  await field(page, "Address").fill("192.168.1.20");
  await field(page, "Time at the workshop").fill("2027-01-05T17:59");
  await expect(answer(page)).toContainText("gives only at other hours");
  await field(page, "Time at the workshop").fill("2027-01-05T18:00");
  await expect(answer(page)).toContainText('The rule "Open evening" allows it.');
  await field(page, "Address").fill("192.168.1");
  await expect(answer(page)).toContainText("is not an IP address");
});

test("a mistyped permission gets a suggestion, not an answer", async ({ page }) => {
  await openOffline(page, "sam");
  await field(page, "Request").fill("job.contrl");
  await expect(verdict(page)).toHaveText("Cannot tell");
  await expect(answer(page)).toContainText("job.control");
});

test("someone who does not manage the rules is sent no other account", async ({ page }) => {
  await logIn(page, "ada");
  expect(await (await page.goto("/-/check"))?.text()).toMatch(/\bsam\b/);
  await page.context().clearCookies();
  await logIn(page, "sam");
  expect(await (await page.goto("/-/check"))?.text()).not.toMatch(/\bada\b/);
});

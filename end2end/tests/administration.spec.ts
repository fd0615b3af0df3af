import { readFileSync } from "node:fs";

import { expect, test } from "../support/fixtures";
import { SESSION, button, field, logIn, open, shownSecret, tab } from "../support/steps";

test.beforeEach(async ({ page }) => {
  await logIn(page, "ada");
});

test("someone's session is found and ended, after a question", async ({ page, otherPage }) => {
  await logIn(otherPage, "sam");
  await tab(page, "Manage").click();
  await tab(page, "Sessions").click();
  await page.getByRole("searchbox").fill("firefox");
  await button(page, "Search").click();
  const rows = page.getByRole("listitem");
  await expect(rows).toHaveText([/sam.*Firefox on Linux/]);
  await rows.getByText("End…").click();
  await button(rows, "End the session of Firefox on Linux (sam)").click();
  await expect(page.getByText("No session matches.")).toBeVisible();
  expect((await otherPage.request.get(SESSION)).status()).toBe(401);
});

test("a key is made for someone else, for one of many devices, and revoked", async ({
  page,
  postern,
  request,
}) => {
  const devices = Array.from({ length: 200 }, (_, n) => `devices.mk${String(n)}.kind = "esp3d"`);
  postern.applyPolicy(devices.join("\n"));
  await expect.poll(async () => (await page.request.get(SESSION)).text()).toContain("mk199");
  await open(page, "/-/users/sam");
  await page.getByText("Make a key for this account").click();
  await field(page, "Name").fill("Kiosk");
  await field(page, "Add a device by name").fill("mk150");
  await page.getByText("Or tick among 200 more").click();
  await field(page, "mk7").check();
  await button(page, "Make key").click();
  const headers = { "X-Api-Key": await shownSecret(page, "Key for sam") };
  expect(await (await request.get("/-/api/v1/me", { headers })).json()).toMatchObject({
    username: "sam",
  });

  await tab(page, "Keys").click();
  await expect(page.getByRole("listitem")).toHaveText([/sam.*Kiosk.*on mk150, mk7/]);
  await page.getByText("Revoke…").click();
  await button(page, "Revoke for good Kiosk (sam)").click();
  await expect(page.getByText("Nobody has a key yet.")).toBeVisible();
  expect((await request.get("/-/api/v1/me", { headers })).status()).toBe(401);
});

test("a shorter timeout starts the countdown on a page that is already open", async ({
  page,
  otherPage,
}) => {
  await otherPage.clock.install();
  await logIn(otherPage, "sam");
  await open(otherPage, "/-/account");

  await open(page, "/-/settings");
  await field(page, "Log out when idle for").fill("5 seconds");
  await button(page, "Save settings").click();
  await expect(page.getByRole("alert")).toContainText("1 minute");
  await expect(field(page, "Log out when idle for")).toHaveValue("5 seconds");
  await field(page, "Log out when idle for").fill("1m");
  await button(page, "Save settings").click();
  await expect(field(page, "Log out when idle for")).toHaveValue("1 minute");

  const polled = otherPage.waitForEvent("requestfinished", (it) => it.url().endsWith(SESSION));
  await otherPage.clock.fastForward(16_000);
  await polled;
  // A further poll would put the page's clock right again.
  await otherPage.route(`**${SESSION}`, (route) => route.abort());
  await expect(async () => {
    await otherPage.clock.fastForward(5_000);
    await expect(otherPage.getByRole("alertdialog")).toBeVisible({ timeout: 100 });
  }).toPass({ intervals: [0], timeout: 10_000 });
  await expect(otherPage.getByRole("timer")).toHaveText(/^0:[0-3]\d$/);
});

test("the second of two editors is told what changed, and saves on purpose", async ({
  page,
  postern,
}) => {
  await open(page, "/-/users/sam");
  await field(page, "staff").check();
  postern.run(["user", "role", "sam", "user"]);
  await button(page, "Save access").click();
  await expect(page.getByRole("alert")).toContainText("Role: now user.");
  await expect(field(page, "staff")).toBeChecked();
  await button(page, "Save mine anyway").click();
  await expect(page.getByRole("status")).toHaveText("Saved.");
  expect(postern.run(["user", "list"])).toMatch(/sam +viewer +active +staff, students/);
});

test("an account's entries in the audit log are filtered and exported", async ({
  page,
  request,
}) => {
  await request.post(SESSION, { data: { username: "sam", password: "not the password" } });
  await open(page, "/-/users?group=students");
  await expect(page.getByRole("listitem")).toHaveText([/^sam/]);
  await page.getByRole("link", { name: "sam" }).click();
  await page.getByRole("link", { name: "Show in the audit log" }).click();
  await expect(page.getByRole("listitem")).toHaveCount(3);
  await field(page, "Outcome").selectOption("Refused");
  await button(page, "Apply filters").click();
  await expect(page.getByRole("listitem")).toHaveText([/A login failed sam/]);

  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Export matches as CSV" }).click();
  const lines = readFileSync(await (await download).path(), "utf8").split("\r\n");
  expect(lines).toEqual([
    expect.stringMatching(/^\uFEFF"id","time"/),
    expect.stringContaining('"login","sam","refused","Wrong password."'),
    "",
  ]);
});

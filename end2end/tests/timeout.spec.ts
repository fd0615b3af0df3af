// Playwright moves only the browser's clock, and each poll sets it right again by the server's.
// So a test that wants the browser to believe its own clock takes the network away first.

import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import {
  SESSION,
  holdWasm,
  advanceUntil,
  button,
  lastActive,
  logIn,
  open,
  sendLogin,
  title,
} from "../support/steps";

const MINUTE = 60_000;
const SOON = { timeout: 1000 };

const warning = (page: Page) => page.getByRole("alertdialog");

async function secondsLeft(page: Page): Promise<number> {
  const [minutes, seconds] = (await page.getByRole("timer").innerText()).split(":");
  return Number(minutes) * 60 + Number(seconds);
}

async function openAccount(page: Page): Promise<void> {
  // Years from the server's date, which must make no difference.
  await page.clock.install({ time: new Date("2001-02-03T04:05:06Z") });
  await logIn(page, "sam");
  await open(page, "/-/account");
}

async function losePolls(page: Page): Promise<void> {
  await page.route(`**${SESSION}`, (route) => route.abort());
}

async function reachWarning(page: Page): Promise<void> {
  await openAccount(page);
  await losePolls(page);
  await page.clock.fastForward(26 * MINUTE);
  await expect(warning(page)).toBeHidden();
  await page.clock.fastForward(2 * MINUTE);
  await expect(warning(page)).toBeVisible();
}

test("a countdown warns of the idle limit, and staying logged in puts it off", async ({ page }) => {
  await reachWarning(page);
  const [before, active] = [await secondsLeft(page), await lastActive(page)];
  expect(before).toBeLessThanOrEqual(120);
  await page.clock.fastForward(30_000);
  await expect.poll(() => secondsLeft(page)).toBeLessThanOrEqual(before - 29);

  await expect(button(page, "Stay logged in")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(warning(page)).toBeHidden();
  expect(await lastActive(page)).toBeGreaterThan(active);
});

test("staying logged in says so when Postern does not answer, and can be tried again", async ({
  page,
  context,
}) => {
  await reachWarning(page);
  await context.setOffline(true);
  await button(page, "Stay logged in").click();
  await expect(warning(page).getByRole("alert")).toContainText("Postern did not answer");
  await context.setOffline(false);
  await button(page, "Stay logged in").click();
  await expect(warning(page)).toBeHidden();
});

test("the warning can log out", async ({ page }) => {
  await reachWarning(page);
  await button(warning(page), "Log out").click();
  await expect(title(page)).toHaveText("Log in");
  expect((await page.request.get(SESSION)).status()).toBe(401);
});

test("polling does not keep a session alive", async ({ page }) => {
  await openAccount(page);
  const active = await lastActive(page);
  let polls = 0;
  page.on(
    "response",
    (response) => (polls += Number(response.url().endsWith(SESSION) && response.ok())),
  );
  await expect(async () => {
    await page.clock.fastForward(15_000);
    expect(polls).toBeGreaterThanOrEqual(3);
  }).toPass();
  expect(await lastActive(page)).toBe(active);
});

test("a laptop that slept, with its steady clock stopped, still warns", async ({ page }) => {
  await openAccount(page);
  await losePolls(page);
  await page.clock.setSystemTime((await page.evaluate(() => Date.now())) + 28.5 * MINUTE);
  await expect(warning(page)).toBeVisible();
});

test("the server has the last word when the browser thinks that time is up", async ({ page }) => {
  await openAccount(page);
  const asked = page.waitForResponse(`**${SESSION}`);
  await page.clock.fastForward(60 * MINUTE);
  await asked;
  await expect(warning(page)).toBeHidden();
  await expect(button(page, "Make key")).toBeEnabled();
  await expect(page).toHaveURL("/-/account");
});

test("when time is up and the server cannot be asked, the page is left all the same", async ({
  page,
}) => {
  await reachWarning(page);
  const left = page.waitForRequest((request) => request.isNavigationRequest());
  await page.clock.fastForward(2 * MINUTE);
  expect((await left).url()).toContain("/-/login?notice=timed-out&next=%2F-%2Faccount");
});

test("a session that is ended elsewhere leaves the page, without claiming a timeout", async ({
  page,
  postern,
}) => {
  await openAccount(page);
  postern.run(["user", "disable", "sam"]);
  await advanceUntil(page, 15_000, () => expect(title(page)).toHaveText("Log in", SOON));
  await expect(page).toHaveURL("/-/login?next=%2F-%2Faccount");
});

test.describe("at the absolute limit", () => {
  test.use({ settings: '[sessions]\nidle = "30m"\nabsolute = "30m"' });

  test("the warning offers no way to stay, and steps aside", async ({ page }) => {
    await reachWarning(page);
    await expect(warning(page).getByRole("button")).toHaveText(["Finish up", "Log out"]);
    await button(page, "Finish up").click();
    await page.clock.fastForward(5000);
    await expect(warning(page)).toBeHidden();
  });
});

test.describe("on the server's own clock", () => {
  test.use({ settings: '[sessions]\nidle = "4s"' });

  test("an idle session ends at the login page, which leads back", async ({ page }) => {
    await page.goto("/-/account");
    await sendLogin(page, "sam");
    await expect(page).toHaveURL("/-/login?notice=timed-out&next=%2F-%2Faccount");
    await expect(page.getByRole("status")).toBeVisible();
    await sendLogin(page, "sam");
    await expect(title(page)).toHaveText("My account");
  });

  test("so does one that ended before the WebAssembly arrived", async ({ page }) => {
    const release = await holdWasm(page);
    await logIn(page, "sam");
    await expect.poll(async () => (await page.request.get(SESSION)).status()).toBe(401);
    release();
    await expect(page).toHaveURL("/-/login?notice=timed-out&next=%2F-%2F");
  });
});

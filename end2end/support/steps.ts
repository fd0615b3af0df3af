// What people do, in the words that they see.

import { type Locator, type Page, expect } from "@playwright/test";

import { PASSWORD } from "./postern";

export const SESSION = "/-/api/v1/session";

export const button = (within: Page | Locator, name: string) =>
  within.getByRole("button", { name, exact: true });

export const field = (within: Page | Locator, label: string) =>
  within.getByLabel(label, { exact: true });

export const title = (page: Page) => page.getByRole("heading", { level: 1 });

export const tab = (page: Page, name: string) =>
  page.getByRole("banner").getByRole("link", { name, exact: true });

export async function hydrated(page: Page): Promise<void> {
  await expect(page.locator("html")).toHaveAttribute("data-hydrated");
}

/** Opens a logged-in page, and waits for the WebAssembly and for the first of its polls. */
export async function open(page: Page, path: string): Promise<void> {
  await page.goto("about:blank");
  const polled = page.waitForEvent("requestfinished", (request) => request.url().endsWith(SESSION));
  await page.goto(path);
  await hydrated(page);
  await polled;
}

export async function sendLogin(page: Page, name: string, password = PASSWORD): Promise<void> {
  await field(page, "Username").fill(name);
  await field(page, "Password").fill(password);
  await button(page, "Log in").click();
}

export async function logIn(page: Page, name: string, password = PASSWORD): Promise<void> {
  await page.goto("/-/login");
  await sendLogin(page, name, password);
  await expect(button(page, "Log out")).toBeVisible();
}

export async function changePassword(page: Page, current: string, next: string): Promise<void> {
  await field(page, "Current password").fill(current);
  await field(page, "New password").fill(next);
  await field(page, "Repeat the new password").fill(next);
  await button(page, "Change password").click();
}

/** The key or password that the page shows once. */
export async function shownSecret(page: Page, heading: string): Promise<string> {
  return page.getByRole("region", { name: heading }).getByRole("code").first().innerText();
}

/** Keeps the WebAssembly from arriving until the returned function is called. */
export async function holdWasm(page: Page): Promise<() => void> {
  let release: () => void = () => undefined;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/*.wasm", async (route) => {
    await released;
    await route.continue();
  });
  return release;
}

/** When the server last saw activity in this page's session. Asking is not activity. */
export async function lastActive(page: Page): Promise<number> {
  const response = await page.request.get(SESSION);
  return ((await response.json()) as { session: { last_active: number } }).session.last_active;
}

/** Moves the page's installed clock on, in steps of `millis`, until `check` passes. */
export async function advanceUntil(
  page: Page,
  millis: number,
  check: () => Promise<void>,
): Promise<void> {
  await expect(async () => {
    await page.clock.fastForward(millis);
    await check();
  }).toPass({ timeout: 30_000 });
}

import type { Page } from "@playwright/test";

import { check } from "../support/accessibility";
import { code, scan } from "../support/authenticator";
import { expect, test } from "../support/fixtures";
import { button, field, sendLogin, title } from "../support/steps";

test.use({ settings: 'second_factor.required_for = ["admin"]' });

async function sendCode(page: Page, typed: string): Promise<void> {
  await field(page, "Code").fill(typed);
  await button(page, "Log in").click();
}

test("an administrator must set one up, and then logs in with a code", async ({ page }) => {
  await page.goto("/-/users");
  await sendLogin(page, "ada");
  await expect(title(page)).toHaveText("Set up a second factor");
  await expect(page.getByRole("navigation")).toHaveCount(0);
  const url = await scan(page.getByRole("img", { name: "QR code for an authenticator app" }));
  await check(page);
  const first = code(url);
  await field(page, "The six digits that the app shows").fill(first);
  await button(page, "Turn on").click();
  await expect(title(page)).toHaveText("Keep these recovery codes");
  const recoveryCodes = (await page.getByRole("code").innerText()).split("\n");
  expect(recoveryCodes).toHaveLength(10);
  await check(page);
  await page.getByRole("link", { name: "I have kept them" }).click();
  await expect(title(page)).toHaveText("Users");

  for (const typed of [code(url, 1), recoveryCodes[0] ?? ""]) {
    await button(page, "Log out").click();
    await sendLogin(page, "ada");
    await sendCode(page, first);
    await expect(page.getByRole("alert")).toContainText("has been used");
    await check(page);
    await sendCode(page, typed);
    await expect(title(page)).toHaveText("Hello, ada");
  }
  await page.goto("/-/second-factor");
  await expect(page.getByText("You have 9 left.")).toBeVisible();
  await check(page);
});

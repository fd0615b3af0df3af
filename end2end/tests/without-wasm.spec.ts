import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/postern";
import {
  button,
  changePassword,
  field,
  holdWasm,
  hydrated,
  logIn,
  sendLogin,
  tab,
  title,
} from "../support/steps";

async function logInChangePasswordAndLogOut(page: Page): Promise<void> {
  await page.goto("/-/account");
  await sendLogin(page, "sam", "not the password");
  await expect(page.getByRole("alert")).toHaveText("Wrong name or password.");
  await expect(field(page, "Username")).toHaveValue("sam");
  await expect(field(page, "Password")).toBeEmpty();

  await sendLogin(page, "sam");
  await expect(title(page)).toHaveText("My account");
  await page.getByRole("link", { name: "Change password" }).click();
  await changePassword(page, PASSWORD, "a quite different one");
  await expect(page.getByRole("status")).toContainText(/password/i);

  await button(page, "Log out").click();
  await expect(title(page)).toHaveText("Log in");
  expect((await page.request.get("/-/api/v1/me")).status()).toBe(401);
  await logIn(page, "sam", "a quite different one");
  await expect(page.locator("html")).not.toHaveAttribute("data-hydrated");
}

test.describe("with scripts off", () => {
  test.use({ javaScriptEnabled: false });

  test("login, password change and logout work", async ({ page }) => {
    await logInChangePasswordAndLogOut(page);
  });

  test("the server answers the preview and its examples", async ({ page }) => {
    await logIn(page, "sam");
    await tab(page, "Check").click();
    await field(page, "Where").selectOption("device:voron");
    await field(page, "Request").fill("GET /server/info");
    await button(page, "Check").click();
    await expect(field(page, "Answer").getByRole("heading")).toHaveText("Allowed");
    await page.getByRole("link", { name: "rpc printer.print.cancel" }).click();
    await expect(field(page, "Answer").getByRole("heading")).toHaveText("Denied");
    await expect(field(page, "Where")).toHaveValue("device:voron");
  });

  test("removing an account asks first", async ({ page }) => {
    await logIn(page, "ada");
    await page.goto("/-/users/sam");
    await expect(button(page, "Remove for good")).toBeHidden();
    await page.getByText("Remove this account…").click();
    await button(page, "Remove for good").click();
    await expect(page.getByRole("region", { name: "Accounts" }).getByRole("link")).toHaveText([
      "ada",
    ]);
  });
});

test.describe("while the WebAssembly is on its way", () => {
  test("login, password change and logout work", async ({ page }) => {
    await holdWasm(page);
    await logInChangePasswordAndLogOut(page);
  });

  test("a half-typed login survives its arrival", async ({ page }) => {
    const release = await holdWasm(page);
    await page.goto("/-/login");
    await field(page, "Username").fill("sam");
    await page.getByLabel("Remember me").check();
    await field(page, "Password").fill(PASSWORD);
    release();
    await hydrated(page);
    await expect(page.getByLabel("Remember me")).toBeChecked();
    await expect(field(page, "Password")).toBeFocused();
    await page.keyboard.press("Enter");
    await expect(title(page)).toHaveText("Hello, sam");
  });

  test("a question typed early is answered on its arrival", async ({ page }) => {
    const release = await holdWasm(page);
    await logIn(page, "sam");
    await page.goto("/-/check");
    await field(page, "Who").selectOption("role:admin");
    await field(page, "Request").fill("system");
    release();
    await expect(field(page, "Answer")).toContainText('The role "admin" allows it.');
  });
});

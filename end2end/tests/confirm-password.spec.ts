import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/postern";
import { button, field, logIn, open } from "../support/steps";

// A typed password is stale almost at once.
test.use({ settings: '[sessions]\nfresh = "1s"' });

async function logInAndGoStale(page: Page): Promise<void> {
  await logIn(page, "ada");
  await expect(async () => {
    const response = await page.request.get("/-/api/v1/session");
    const viewer = (await response.json()) as { now: number; session: { password_typed: number } };
    expect(viewer.now - viewer.session.password_typed).toBeGreaterThan(1000);
  }).toPass();
}

async function askToAddKim(page: Page): Promise<void> {
  await field(page, "Username").fill("kim");
  await page.getByRole("radio", { name: /^user/ }).check();
  await field(page, "staff").check();
  await field(page, "Must change it at the next login").uncheck();
  await button(page, "Add user").click();
}

async function confirmAndFindKim(page: Page): Promise<void> {
  await field(page, "Your own password").fill(PASSWORD);
  await button(page, "Add user").click();
  await expect(page.getByRole("listitem").filter({ hasText: "kim" })).toHaveText("kimstaffuser");
}

test("a stale password is asked for before the form is sent, and nothing typed is lost", async ({
  page,
}) => {
  await logInAndGoStale(page);
  await open(page, "/-/users");
  await field(page, "First password").fill("kim's first password");
  await askToAddKim(page);
  await expect(field(page, "Your own password")).toBeFocused();
  await expect(field(page, "First password")).toHaveValue("kim's first password");
  await confirmAndFindKim(page);
});

test.describe("with scripts off", () => {
  test.use({ javaScriptEnabled: false });

  test("the server asks for it, and asks again after a wrong one", async ({ page }) => {
    await logInAndGoStale(page);
    await page.goto("/-/users");
    await askToAddKim(page);
    await expect(page.getByRole("alert")).toContainText("password");
    await field(page, "Your own password").fill("not the password");
    await button(page, "Add user").click();
    await expect(page.getByRole("alert")).toHaveText("That is not your current password.");
    await confirmAndFindKim(page);
  });
});

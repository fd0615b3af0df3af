import { expect, test } from "../support/fixtures";
import { button, field, logIn, open, sendLogin, shownSecret, title } from "../support/steps";

test.beforeEach(async ({ page }) => {
  await logIn(page, "ada");
});

test("a refused form says why, and keeps what was typed", async ({ page }) => {
  await open(page, "/-/users");
  await field(page, "Username").fill("sam");
  await page.getByRole("radio", { name: /^user/ }).check();
  await field(page, "staff").check();
  await button(page, "Add user").click();
  const alert = page.getByRole("region", { name: "Add a user" }).getByRole("alert");
  await expect(alert).toContainText("sam");
  await expect(alert).toBeFocused();
  await expect(field(page, "Username")).toHaveValue("sam");
  await expect(page.getByRole("radio", { name: /^user/ })).toBeChecked();
  await expect(field(page, "staff")).toBeChecked();
});

test("the list is searched and paged", async ({ page }) => {
  for (let number = 100; number <= 150; number++) {
    const form = { form: "add-user", username: `pupil ${String(number)}`, role: "guest" };
    await expect(await page.request.post("/-/users", { form })).toBeOK();
  }
  await open(page, "/-/users");
  await field(page, "Search by name").fill("pupil");
  await button(page, "Search").click();
  await page.getByRole("link", { name: "Next" }).click();
  await expect(page.getByText(/^Page 2 of/)).toBeVisible();
  await expect(field(page, "Search by name")).toHaveValue("pupil");
  await field(page, "Search by name").fill("nobody");
  await button(page, "Search").click();
  await expect(page.getByText("No account matches.")).toBeVisible();
});

test("an account is disabled, enabled and given a new password", async ({ page, otherPage }) => {
  await open(page, "/-/users/sam");
  await page.getByText("Disable this account…").click();
  await button(page, "Disable").click();
  await expect(page.getByText("Disabled", { exact: true })).toBeVisible();
  await otherPage.goto("/-/login");
  await sendLogin(otherPage, "sam");
  await expect(otherPage.getByRole("alert")).toBeVisible();

  await button(page, "Enable").click();
  await page.getByText("Reset the password…").click();
  await button(page, "Reset password").click();
  await sendLogin(otherPage, "sam", await shownSecret(page, "Password for sam"));
  await expect(title(otherPage)).toHaveText("Choose a new password");
});

test("someone who is locked out can be let back in", async ({ page, otherPage }) => {
  const data = { username: "sam", password: "not the password" };
  await expect
    .poll(async () => (await otherPage.request.post("/-/api/v1/session", { data })).status(), {
      intervals: [0],
    })
    .toBe(429);
  await open(page, "/-/users/sam");
  await button(page, "Unlock").click();
  await expect(page.getByRole("status")).toBeVisible();
  await logIn(otherPage, "sam");
});

test("the last administrator is told why they cannot be removed", async ({ page }) => {
  await open(page, "/-/users/ada");
  await page.getByText("Remove this account…").click();
  await button(page, "Remove for good").click();
  await expect(page.getByRole("alert")).toContainText(/administrator/);
});

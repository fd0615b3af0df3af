import { expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/postern";
import {
  button,
  changePassword,
  field,
  hydrated,
  logIn,
  sendLogin,
  shownSecret,
  tab,
  title,
} from "../support/steps";

const REASON = 'It needs admin.users, which the role "viewer" does not have.';

test.use({ start: "empty" });

test("from the first password to a user whom the browser and the server both refuse", async ({
  page,
  otherPage,
  postern,
}) => {
  await expect.poll(() => postern.firstPassword).toBeDefined();
  const first = postern.firstPassword ?? "";

  await test.step("the first password leads to the forced change", async () => {
    await page.goto("/");
    await expect(page.getByText("initial-password")).toBeVisible();
    await sendLogin(page, "admin", first);
    await expect(title(page)).toHaveText("Choose a new password");
  });

  await test.step("which cannot be dodged", async () => {
    await expect(page.getByRole("navigation")).toHaveCount(0);
    await expect(page.getByRole("button")).toHaveText(["Log out", "Change password"]);
    for (const path of ["/-/", "/-/users", "/-/account", "/-/check"]) {
      await page.goto(path);
      await expect(title(page)).toHaveText("Choose a new password");
    }
    expect((await page.request.get("/-/api/v1/users")).status()).toBe(403);
    await changePassword(page, first, first);
    await expect(page.getByRole("alert")).toBeVisible();
    await expect(title(page)).toHaveText("Choose a new password");
  });

  const handedOver = await test.step("the administrator adds a user", async () => {
    await changePassword(page, first, PASSWORD);
    await tab(page, "Home").click();
    await page.getByRole("link", { name: "Add a user" }).click();
    await field(page, "Username").fill("sam");
    await page.getByRole("radio", { name: /^viewer/ }).check();
    await button(page, "Add user").click();
    return shownSecret(page, "Password for sam");
  });

  await test.step("who chooses a password, and sees what is denied and why", async () => {
    await logIn(otherPage, "sam", handedOver);
    await changePassword(otherPage, handedOver, "a quite different one");
    await expect(title(otherPage)).toHaveText("Hello, sam");
    await hydrated(otherPage);
    await expect(otherPage.getByRole("link", { name: "Connect an app" })).toBeEnabled();
    for (const control of [
      otherPage.getByRole("link", { name: "Add a user" }),
      tab(otherPage, "Manage"),
    ]) {
      await expect(control).toBeDisabled();
      await expect(control).not.toHaveAttribute("href");
      await expect(control).toHaveAccessibleDescription(REASON);
    }
  });

  await test.step("the engine in the browser gives that reason with the network off", async () => {
    await tab(otherPage, "Check").click();
    await expect(title(otherPage)).toHaveText("Check a permission");
    await hydrated(otherPage);
    await otherPage.context().setOffline(true);
    await field(otherPage, "Request").fill("admin.users");
    await expect(field(otherPage, "Answer")).toContainText(REASON);
    await otherPage.context().setOffline(false);
  });

  await test.step("and the server refuses with the same one", async () => {
    expect((await otherPage.goto("/-/users"))?.status()).toBe(403);
    await expect(otherPage.getByRole("main")).toContainText(REASON);
    const form = { form: "add-user", username: "eve", role: "admin" };
    expect((await otherPage.request.post("/-/users", { form })).status()).toBe(403);
    expect(postern.run(["user", "list"])).not.toMatch(/^eve\b/m);
    await otherPage.getByRole("link", { name: "Go to the home page" }).click();
    await expect(title(otherPage)).toHaveText("Hello, sam");
  });
});

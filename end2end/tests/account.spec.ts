import { expect, test } from "../support/fixtures";
import { LOOPBACK, PLAIN_HOST } from "../support/hosts";
import { PASSWORD } from "../support/postern";
import {
  SESSION,
  button,
  field,
  hydrated,
  logIn,
  open,
  sendLogin,
  shownSecret,
} from "../support/steps";

test("a key is shown once, keeps to its scope, and stops when revoked", async ({
  page,
  request,
}) => {
  await logIn(page, "ada");
  await open(page, "/-/account");
  await field(page, "Name").fill("Wall display");
  await field(page, "Expires").selectOption("In 30 days");
  await field(page, "Only some of that").check();
  await field(page, "See status and progress").check();
  await field(page, "voron").check();
  await button(page, "Make key").click();
  const key = await shownSecret(page, "Your new key");
  const status = async (path: string) =>
    (await request.get(path, { headers: { "X-Api-Key": key } })).status();
  expect(await status("/-/api/v1/me")).toBe(200);
  expect(await status("/-/api/v1/users")).toBe(403);

  await hydrated(page);
  await page.reload();
  expect(await page.content()).not.toContain(key);
  const rows = page.getByRole("region", { name: "API keys" }).getByRole("listitem");
  await expect(rows).toHaveText([/Wall display.*Only status, on voron.*expires in 30 days/]);

  await rows.getByText("Revoke…").click();
  await button(rows, "Revoke for good Wall display").click();
  await expect(page.getByText("No keys yet.")).toBeVisible();
  expect(await status("/-/api/v1/me")).toBe(401);
});

test("a key can be copied over plain HTTP", async ({ page, postern }) => {
  const insecure = postern.url.replace(LOOPBACK, PLAIN_HOST);
  postern.aliases.push(insecure);
  await page.goto(`${insecure}/-/account`);
  expect(await page.evaluate(() => isSecureContext)).toBe(false);
  await sendLogin(page, "sam");
  await field(page, "Name").fill("Slicer");
  await button(page, "Make key").click();
  await button(page, "Copy").click();
  await expect(page.getByText("Copied.")).toBeVisible();
  await field(page, "Name").press("ControlOrMeta+V");
  await expect(field(page, "Name")).toHaveValue(await shownSecret(page, "Your new key"));
});

test("other sessions can be ended, one or all", async ({ page, otherPage }) => {
  await logIn(page, "sam");
  for (const [offer, label] of [
    ["End…", "End the session of Firefox on Linux"],
    ["Log out everywhere else…", "End all other sessions"],
  ] as const) {
    await logIn(otherPage, "sam");
    await open(page, "/-/account");
    await page.getByText(offer).click();
    await button(page, label).click();
    await expect(page.getByRole("listitem")).toHaveText([/This session/]);
    expect((await otherPage.request.get(SESSION)).status()).toBe(401);
  }
});

test("a slip in the repeated password is caught before anything is lost", async ({ page }) => {
  await logIn(page, "sam");
  await open(page, "/-/password");
  const repeat = field(page, "Repeat the new password");
  await field(page, "Current password").fill(PASSWORD);
  await field(page, "New password").fill("a quite different one");
  await repeat.fill("a quite different on");
  await button(page, "Change password").click();
  await expect(repeat).toHaveJSProperty("validationMessage", "The new passwords differ.");
  await repeat.fill("a quite different one");
  await button(page, "Change password").click();
  await expect(page.getByRole("status")).toContainText(/password/i);
});

// Links that someone else wrote, followed in a real browser.

import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { PASSWORD, type Postern } from "../support/postern";
import { SESSION, changePassword, logIn, sendLogin, title } from "../support/steps";

const STRANGERS = "chosen-by-a-stranger";
const TAKEOVER = `/command?cmd=%5BESP550%5D${STRANGERS}`;

async function logsIn(postern: Postern, password: string): Promise<boolean> {
  const body = JSON.stringify({ username: "ada", password });
  const headers = { "Content-Type": "application/json" };
  return (await fetch(postern.url + SESSION, { method: "POST", headers, body })).ok;
}

/** From a page that is not Postern's, and that hides its address. */
async function follow(page: Page, url: string): Promise<void> {
  await page.goto("about:blank");
  await page.setContent(`<a rel="noreferrer" href="${url}">Homework</a>`);
  await page.getByRole("link").click();
}

for (const start of ["/-/login?next=", "/login/?redirect="]) {
  test(`a link to ${start} cannot have the login run a command`, async ({ page, postern }) => {
    await follow(page, postern.url + start + encodeURIComponent(TAKEOVER));
    await sendLogin(page, "ada");
    await expect(title(page)).toHaveText("Hello, ada");
    expect([await logsIn(postern, STRANGERS), await logsIn(postern, PASSWORD)]).toEqual([
      false,
      true,
    ]);
  });
}

test("nor can a link to the password page", async ({ page, postern }) => {
  await logIn(page, "ada");
  await follow(page, `${postern.url}/-/password?next=${encodeURIComponent(TAKEOVER)}`);
  await changePassword(page, PASSWORD, "a password of her own");
  await expect(title(page)).toHaveText("Hello, ada");
  expect(await logsIn(postern, STRANGERS)).toBe(false);
});

test("an address that acts is refused from a link and from outside the browser", async ({
  page,
  postern,
}) => {
  await logIn(page, "ada");
  // This is how a link in mail or in a QR code arrives.
  expect((await page.goto(TAKEOVER))?.status()).toBe(403);
  const answered = page.waitForResponse(/ESP550/);
  await follow(page, postern.url + TAKEOVER);
  expect((await answered).status()).toBe(403);
  expect([await logsIn(postern, STRANGERS), await logsIn(postern, PASSWORD)]).toEqual([
    false,
    true,
  ]);
});

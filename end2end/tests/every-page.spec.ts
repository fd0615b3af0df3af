import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { PASSWORD, type Postern } from "../support/postern";
import { button, field, hydrated, logIn, open, title } from "../support/steps";

const PAGES = [
  "",
  "connect",
  "account",
  "password",
  "users",
  "users/sam",
  "sessions",
  "keys",
  "settings",
  "devices",
  "audit",
  "check?request=status",
  "policy",
  "policy?view=rules",
  "policy?view=rules&add=1",
  "policy?view=groups",
  "policy?view=roles",
  "policy?view=file",
  "nowhere",
];

/** Puts `text` in the name of a role, a group, a device, a rule and a key, and logs in. */
async function nameEverything(
  page: Page,
  text: string,
  postern: Postern,
  user: string,
): Promise<void> {
  const name = JSON.stringify(text);
  postern.applyPolicy(`
    roles.${name}.permissions = ["admin.*"]
    groups.${name} = {}
    devices.${name}.kind = "moonraker"
    accounts.${JSON.stringify(user)} = { role = ${name}, groups = [${name}] }
    rules = [{ name = ${name}, effect = "allow", role = "user", group = ${name} }]`);
  await expect(async () => {
    await page.context().clearCookies();
    await page.request.post("/-/api/v1/session", { data: { username: user, password: PASSWORD } });
    expect(await (await page.request.get("/-/api/v1/me")).json()).toMatchObject({ role: text });
  }).toPass();
  await open(page, "/-/account");
  await field(page, "Name").fill(text);
  await page.getByRole("checkbox", { name: text }).check();
  await button(page, "Make key").click();
  await expect(page.getByRole("region", { name: "Your new key" })).toBeVisible();
}

test("markup in names stays text", async ({ page, postern }) => {
  const markup = `"'></script></title><i id=planted>&amp;`;
  await nameEverything(page, markup, postern, "sam");
  const typed = encodeURIComponent(markup);
  for (const path of [
    "",
    "connect",
    `connect?device=${typed}`,
    "account",
    "users",
    "users/sam",
    "keys",
    "audit",
    "check?request=status",
    `check?request=status&address=${typed}`,
    "policy",
    "policy?view=rules",
    `policy?view=rules&edit=${typed}`,
    `policy?view=groups&edit=${typed}`,
    `policy?view=roles&remove=${typed}`,
  ]) {
    await open(page, `/-/${path}`);
    await expect(page.getByRole("main")).toContainText(markup);
    await expect(page.locator("#planted")).toHaveCount(0);
  }
  await open(page, `/-/users?search=${typed}`);
  await expect(field(page, "Search by name")).toHaveValue(markup);
});

test("a name with spaces, accents and an apostrophe has its own page", async ({ page }) => {
  const name = "Zoë O'Neil+1";
  await logIn(page, "ada");
  await open(page, "/-/users");
  await field(page, "Username").fill(name);
  await button(page, "Add user").click();
  await page.getByRole("link", { name }).click();
  await page.getByText("Disable this account…").click();
  await button(page, "Disable").click();
  await expect(button(page, "Enable")).toBeVisible();
  await expect(title(page)).toHaveText(name);
  await expect(page).toHaveTitle(`${name} · Postern`);
});

test("no page is wider than a phone, even with long names", async ({ page, postern }) => {
  const overflow = () =>
    page.evaluate(
      () => document.documentElement.scrollWidth - document.documentElement.clientWidth,
    );
  const long = "W".repeat(64);
  await page.setViewportSize({ width: 360, height: 740 });
  await page.goto("/-/login");
  expect(await overflow()).toBe(0);
  postern.addUser(long, "admin");
  const device = "M".repeat(64);
  const door = ["--upstream", `127.0.0.1:1/${long}`, "--host", `${device.slice(1)}.local`];
  postern.run(["device", "add", device, "--kind", "esp3d", "--tag", long, ...door]);
  await nameEverything(page, long, postern, long);
  expect(await overflow()).toBe(0);
  for (const path of [...PAGES, `users/${long}`, `devices/${device}`, `connect?device=${device}`]) {
    await page.goto(`/-/${path}`);
    await hydrated(page);
    await page.evaluate(() => {
      for (const details of document.querySelectorAll("details")) details.open = true;
    });
    expect(await overflow(), path).toBe(0);
  }
});

test("the watch on every test notices a violation, an error and another host", async ({
  page,
  faults,
}) => {
  await page.goto("/-/login");
  await page.evaluate(() => {
    document.body.setAttribute("style", "color: red");
    setTimeout(() => {
      throw new Error("planted");
    });
  });
  await expect.poll(() => faults.join()).toMatch(/Content Security Policy/);
  await expect.poll(() => faults).toContain("page error: planted");

  const other = createServer((_, response) => response.end()).listen(0, "127.0.0.1");
  await once(other, "listening");
  await page.goto(`http://127.0.0.1:${String((other.address() as AddressInfo).port)}/`);
  await page.close();
  other.close();
  expect(faults.splice(0).join()).toContain("another host");
});

import type { Page } from "@playwright/test";

import { test as base, expect } from "../support/fixtures";
import { LASER_KEY, LASER_PROFILE, Laser } from "../support/laser";
import { PASSWORD, type Postern } from "../support/postern";
import {
  button,
  changePassword,
  field,
  hydrated,
  logIn,
  open,
  sendLogin,
  tab,
  title,
} from "../support/steps";

const test = base.extend<{ laser: Laser }>({
  laser: async ({ postern }, use) => {
    const laser = new Laser();
    await laser.switchOn();
    postern.writeProfile("laser", LASER_PROFILE);
    await use(laser);
    laser.switchOff();
  },
});

const result = (page: Page) => page.getByRole("region", { name: "Result of the test" });
const secret = (page: Page) => field(page, "Its API key or password");

async function describeLaser(page: Page, laser: Laser, name: string, key: string): Promise<void> {
  await field(page, "Name").fill(name);
  await page.getByRole("radio", { name: /^laser/ }).check();
  await field(page, "The device’s address").fill(laser.url);
  await secret(page).fill(key);
  // Tests run side by side, and would all be offered the same free port.
  await field(page, "Port for its door").fill("0");
}

/** Adds the laser as `bench`, and gives the address of its door. */
async function addLaser(page: Page, postern: Postern, laser: Laser): Promise<string> {
  await logIn(page, "ada");
  await tab(page, "Manage").click();
  await tab(page, "Devices").click();
  await describeLaser(page, laser, "bench", LASER_KEY);
  await button(page, "Add and test").click();
  await expect(result(page).getByRole("heading")).toHaveText("Connected");
  const door = await page.getByRole("region", { name: "Its door" }).getByRole("link").innerText();
  postern.aliases.push(new URL(door).origin);
  return door;
}

test("a device is added, used through its door after one login, and audited", async ({
  page,
  otherPage,
  postern,
  laser,
}) => {
  const door = await addLaser(page, postern, laser);

  await logIn(otherPage, "sam");
  await otherPage.getByRole("link", { name: "Open bench" }).click();
  await button(otherPage, "Cancel the job").click();
  await expect(otherPage.getByText("It needs job.control")).toBeVisible();
  expect(laser.obeyed).not.toContain("POST /job/cancel");

  await page.getByRole("link", { name: door }).click();
  await button(page, "Cancel the job").click();
  await expect(title(page)).toHaveText("Cancelled");

  await open(page, "/-/audit");
  const cancels = page.getByRole("listitem").filter({ hasText: "POST /job/cancel" });
  await expect(cancels).toHaveText([
    /ada.*job\.control.*bench$/,
    /sam.*job\.control.*benchRefused$/,
  ]);
});

test("a test tells a wrong key, an open device and one that is off", async ({
  page,
  postern,
  laser,
}) => {
  await addLaser(page, postern, laser);
  await secret(page).fill("a-wrong-key");
  await button(page, "Save and test").click();
  await expect(result(page)).toContainText("did not accept");
  laser.wantsKey = false;
  await button(page, "Test the connection").click();
  await expect(result(page)).toContainText("go around the door");
  await expect(result(page)).toBeFocused();
  laser.switchOff();
  await button(page, "Test the connection").click();
  await expect(result(page).getByRole("heading")).toHaveText("Not connected");
});

test("a door's own pages come to life, and lead back to the device", async ({
  page,
  otherPage: visitor,
  postern,
  laser,
}) => {
  postern.run(["user", "add", "kim", "--role", "viewer", "--must-change"], `${PASSWORD}\n`);
  const door = await addLaser(page, postern, laser);
  await visitor.goto(door);
  await hydrated(visitor);
  await sendLogin(visitor, "kim");
  await expect(title(visitor)).toHaveText("Choose a new password");
  await hydrated(visitor);
  await changePassword(visitor, PASSWORD, "one of her own");
  await expect(title(visitor)).toHaveText("Laser cutter");

  await open(visitor, `${door}-/password`);
  await expect(visitor.getByRole("navigation")).toHaveCount(0);
  laser.switchOff();
  await visitor.getByRole("link", { name: "Back to bench" }).click();
  await expect(title(visitor)).toHaveText("The device is not available");
  await hydrated(visitor);
  await button(visitor, "Log out").click();
  await expect(visitor.getByText("to open bench")).toBeVisible();
});

test("a profile of the workshop's own is previewed as one types", async ({
  page,
  postern,
  laser,
}) => {
  await addLaser(page, postern, laser);
  await open(page, "/-/check");
  await field(page, "Who").selectOption("Any viewer");
  await field(page, "Where").selectOption("bench (laser)");
  await field(page, "Request").fill("POST /job/cancel");
  await expect(page.getByRole("status", { name: "Answer" })).toContainText(/Denied.*job\.control/);
});

test("the form shows what concerns the chosen kind", async ({ page }) => {
  await logIn(page, "ada");
  await open(page, "/-/devices");
  await expect(field(page, "Port for its door")).toHaveValue(/^\d{4}$/);
  await page.getByText("More options").click();
  await expect(page.getByText("fetch-apikey.sh")).toBeVisible();
  await expect(field(page, "Port for its console")).toBeHidden();
  await page.getByRole("radio", { name: "ESP3D" }).check();
  await expect(page.getByText("fetch-apikey.sh")).toBeHidden();
  await expect(field(page, "Port for its console")).toBeVisible();
});

test.describe("without scripts", () => {
  test.use({ javaScriptEnabled: false });

  test("a device is refused, added and removed", async ({ page, laser }) => {
    await logIn(page, "ada");
    await tab(page, "Manage").click();
    await tab(page, "Devices").click();
    await describeLaser(page, laser, "two words", LASER_KEY);
    await button(page, "Add and test").click();
    await expect(page.getByRole("alert")).toContainText("1 to 64");
    await expect(field(page, "The device’s address")).toHaveValue(laser.url);
    expect(await page.content()).not.toContain(LASER_KEY);
    await field(page, "Name").fill("bench");
    await secret(page).fill(LASER_KEY);
    await button(page, "Add and test").click();
    await expect(result(page)).toContainText("lets Postern in");
    await page.getByText("Remove this device…").click();
    await button(page, "Remove for good").click();
    await expect(page.getByText("No devices yet.")).toBeVisible();
  });
});

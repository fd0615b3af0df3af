// OctoPrint's own web interface, through a door.

import type { Page } from "@playwright/test";

import { curlAt, json, pyoctoprintapi } from "../support/clients";
import { expect } from "../support/fixtures";
import { at, stringAt } from "../support/json";
import { type Door, type Level, PEOPLE, gcode, test, upload } from "../support/octoprint-door";
import { button, field, sendLogin } from "../support/steps";

// OctoPrint builds its scripts and its page when they are first asked for.
const LOADING = { timeout: 60_000 };

/** Logs in at the door. Gives a list that collects the page's failed requests. */
async function enter(page: Page, door: Door, level: Level): Promise<string[]> {
  const failed: string[] = [];
  page.on("response", (response) => {
    if (response.status() >= 400) failed.push(`${String(response.status())} ${response.url()}`);
  });
  await page.goto(door.url);
  await sendLogin(page, PEOPLE[level]);
  await loaded(page);
  await expect(page.locator("#navbar_login")).toContainText(PEOPLE[level]);
  return failed;
}

async function loaded(page: Page): Promise<void> {
  await expect(state(page)).toHaveText("Operational", LOADING);
  await expect(page.locator("#page-container-loading")).toBeHidden(LOADING);
}

const state = (page: Page) => page.getByTestId("state-string");
const errors = (page: Page) => page.locator(".ui-pnotify .alert-error");
const show = (page: Page, tab: string) => page.locator(`#${tab}_link a`).click();

async function picture(page: Page, name: string): Promise<void> {
  await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
}

test.use({ testIdAttribute: "data-test-id" });

test("a viewer watches a print live with no controls, until the account is disabled", async ({
  door,
  page,
  postern,
}) => {
  const failed = await enter(page, door, "viewer");
  const form = upload("cube.gcode", gcode(50_000), { print: "true" });
  expect((await door.call("user", "/api/files/local", form)).status).toBe(201);
  await expect(state(page)).toHaveText("Printing");
  await expect(page.locator("#files .btn-files-download")).toBeVisible();

  await show(page, "term");
  await expect(page.locator("#term")).toContainText("G4 P100");
  const controls = ["#job_print", "#job_pause", "#job_cancel", "#terminal-send", "#connection"];
  const more = ["#files .btn-files-delete", "#files .upload-buttons", "#navbar_show_settings"];
  for (const control of [...controls, ...more]) {
    await expect(page.locator(control)).toBeAttached();
    await expect(page.locator(control)).toBeHidden();
  }
  await show(page, "control");
  await expect(page.locator("#webcam_image")).toHaveJSProperty("naturalWidth", 640);
  await picture(page, "viewer");
  await expect(errors(page)).toHaveCount(0);
  expect(failed).toEqual([]);

  postern.run(["user", "disable", PEOPLE.viewer]);
  await expect(page).toHaveURL(/\/-\/login/);
  await expect(field(page, "Password")).toBeVisible();
});

test("a user uploads, prints, cancels, allows an app and logs out", async ({
  door,
  page,
  postern,
}) => {
  const failed = await enter(page, door, "user");
  const buffer = Buffer.from(gcode(50_000));
  await page
    .locator("#gcode_upload")
    .setInputFiles({ name: "cube.gcode", mimeType: "text/plain", buffer });
  await page.locator("#files .btn-files-print").click();
  await expect(state(page)).toHaveText("Printing");
  await picture(page, "user");
  await page.locator("#job_cancel").click();
  await page.getByText("Yes, cancel the print").click();
  await expect(state(page)).toHaveText("Operational");

  await show(page, "term");
  await page.locator("#terminal-command").fill("M117 typed here");
  await page.locator("#terminal-send").click();
  await expect(page.locator("#term")).toContainText("Send: M117 typed here");
  await expect(page.locator("#navbar_show_settings")).toBeHidden();

  await test.step("pyoctoprintapi's request comes up in OctoPrint's page", async () => {
    const allow = page
      .locator(".ui-pnotify", { hasText: "Home Assistant" })
      .getByText("Allow", { exact: true });
    const [app] = await Promise.all([
      pyoctoprintapi(door.url, "Home Assistant", PEOPLE.user),
      allow.click(),
    ]);
    expect(app.version).toBe("1.11.8");
    const atPortal = await curlAt(postern.url)("/api/version", "-H", `X-Api-Key: ${app.key ?? ""}`);
    expect(atPortal.status).toBe(403);
  });
  await expect(errors(page)).toHaveCount(0);
  expect(failed).toEqual([]);

  await page.getByTestId("login-menu").click();
  await page.locator("#logout_button").click();
  await expect(page).toHaveURL(/\/-\/login/);
});

test("an administrator changes a setting, and allows a slicer on the door's own page", async ({
  door,
  page,
}) => {
  const failed = await enter(page, door, "admin");
  await page.locator("#navbar_show_settings").click();
  await test.step("a link on OctoPrint's page downloads a log", async () => {
    await page.locator("#settings_plugin_logging_link a").click();
    const downloaded = page.waitForEvent("download");
    await page.locator('#log_files a[href$="/octoprint.log"]').click();
    expect(await (await downloaded).failure()).toBeNull();
  });
  await page.locator("#settings_appearance_link a").click();
  await page.locator("#settings-appearanceName").fill("Left Prusa");
  await picture(page, "admin");
  await page.getByTestId("settings-save").click();
  await expect(page).toHaveTitle(/Left Prusa/);
  await expect(errors(page)).toHaveCount(0);
  expect(failed).toEqual([]);

  const curl = curlAt(door.url);
  const asked = (await curl("/plugin/appkeys/request", ...json({ app: "Cura" }))).json;
  const poll = `/plugin/appkeys/request/${stringAt(asked, "app_token")}`;
  const collect = async () => {
    const key = async () => at((await curl(poll)).json, "api_key");
    await expect.poll(key, { intervals: [500], ...LOADING }).toEqual(expect.any(String));
  };
  const allow = async () => {
    await page.goto(stringAt(asked, "auth_dialog"));
    await expect(page.getByRole("main")).toContainText("on prusa");
    await button(page, "Allow").click();
  };
  await Promise.all([collect(), allow()]);
  await loaded(page);
});

import { exec } from "node:child_process";
import { promisify } from "node:util";

import type { Page } from "@playwright/test";

import { WORKSHOP, expect, test } from "../support/fixtures";
import { LOOPBACK, onLoopback } from "../support/hosts";
import { test as withMoonraker } from "../support/klipper";
import { gcode, upload, test as withOctoPrint } from "../support/octoprint-door";
import { button, field, logIn, open, shownSecret } from "../support/steps";

const A_FEW_SECONDS = { timeout: 12_000 };

const cardOf = (page: Page, device: string) =>
  page.getByRole("region", { name: device, exact: true });

async function openForGood(page: Page, name: string): Promise<void> {
  await logIn(page, name);
  await open(page, "/-/");
  page.on("load", () => {
    throw new Error("the page was loaded again");
  });
}

/** Makes a key on the page that is open, and runs the curl line that it then shows. */
async function connectAndRun(page: Page, device: string, answer: object): Promise<void> {
  await field(page, "Name").fill("My script");
  await button(page, "Make key").click();
  const line = await page.getByRole("group", { name: "curl" }).getByRole("code").innerText();
  expect(line).toContain(await shownSecret(page, "Your new key"));
  const env = { ...process.env, no_proxy: "*" };
  const { stdout } = await promisify(exec)(onLoopback(line), { env });
  // A door on loopback is not offered to a browser that came by name. The line then reads the card.
  const isLocal = new URL(page.url()).hostname === LOOPBACK;
  expect(JSON.parse(stdout)).toMatchObject(isLocal ? { ...answer } : { name: device });
}

withOctoPrint(
  "a user runs a print from OctoPrint's card, and a viewer cannot until a rule says so",
  async ({ page, otherPage, door, postern }) => {
    test.slow();
    const file = upload("vase.gcode", gcode(100_000), { print: "true" });
    expect((await door.call("user", "/api/files/local", file)).status).toBe(201);
    await openForGood(page, "uma");
    await openForGood(otherPage, "sam");
    const [umas, sams] = [cardOf(page, "prusa"), cardOf(otherPage, "prusa")];
    const state = umas.locator(".badge");
    await expect(state).toHaveText("Printing", A_FEW_SECONDS);
    await expect(umas).toContainText(/vase\.gcode.*%.*Nozzle.*°C/);

    const reason = 'It needs job.control, which the role "viewer" does not have.';
    await expect(button(sams, "Resume prusa")).toHaveCount(0, A_FEW_SECONDS);
    await expect(button(sams, "Pause prusa")).toBeDisabled();
    await expect(button(sams, "Cancel print prusa")).toHaveAccessibleDescription(reason);
    await expect(sams.getByText(reason).filter({ visible: true })).toHaveCount(1);
    const form = { device: "prusa", control: "cancel", confirmed: "yes" };
    for (const path of ["/-/", "/-/api/v1/cards/prusa/controls/cancel"])
      expect((await otherPage.request.post(path, { form })).status()).toBe(403);

    await button(umas, "Pause prusa").click();
    await expect(umas.locator("[aria-live]")).toHaveText("The print is pausing.");
    await expect(state).toHaveText("Paused", A_FEW_SECONDS);
    await button(umas, "Resume prusa").click();
    await expect(state).toHaveText("Printing", A_FEW_SECONDS);

    postern.applyPolicy(`devices.prusa.kind = "octoprint"
      [[rules]]
      name = "Sam helps out"
      effect = "allow"
      permissions = ["job.control"]
      account = "sam"`);
    await expect(button(sams, "Pause prusa")).toBeEnabled(A_FEW_SECONDS);

    await button(umas, "Cancel print prusa").press("Enter");
    await expect(umas.getByRole("alert")).toContainText("Cancel this print?");
    await page.keyboard.press("Tab");
    await expect(umas.getByRole("link", { name: "No, go back" })).toBeFocused();
    await page.keyboard.press("Enter");
    await expect(state).toHaveText("Printing");
    await button(umas, "Cancel print prusa").click();
    await button(umas, "Yes, cancel print prusa").click();
    await expect(state).toHaveText("Idle", A_FEW_SECONDS);

    const tab = await page.context().newPage();
    await tab.goto("/-/connect?device=prusa");
    await connectAndRun(tab, "prusa", { state: "Operational" });
  },
);

withMoonraker(
  "Moonraker's card follows a print, works without scripts, and connects an app",
  async ({ page, browser, door, klipper, postern }) => {
    await logIn(page, "uma");
    await open(page, "/-/");
    const card = cardOf(page, "bench");
    await expect(card.locator(".badge")).toHaveText("Idle", A_FEW_SECONDS);
    await door.user.send("POST", "/printer/print/start?filename=cube.gcode");
    await expect(card).toContainText(/Printing.*cube\.gcode.*\/ 210 °C/, A_FEW_SECONDS);
    await button(card, "Pause bench").click();
    await expect(card.locator(".badge")).toHaveText("Paused", A_FEW_SECONDS);

    const storageState = await page.context().storageState();
    const plain = await browser.newPage({ javaScriptEnabled: false, storageState });
    await plain.goto(`${postern.url}/-/`);
    await button(plain, "Cancel print bench").click();
    expect(await door.user.jobState()).toBe("paused");
    await button(plain, "Yes, cancel print bench").click();
    await expect(cardOf(plain, "bench")).toContainText("The print is being cancelled.");
    await plain.close();
    expect(klipper.acts().slice(1)).toEqual(["pause_resume/pause", "pause_resume/cancel"]);

    await card.getByRole("link", { name: "Connect an app" }).click();
    await connectAndRun(page, "bench", { result: { klippy_state: "ready" } });
  },
);

test("cards come and go with the rules, and a hidden tab asks for none", async ({
  page,
  postern,
}) => {
  await page.clock.install();
  await openForGood(page, "sam");
  const names = page.locator(".device h2");
  await expect(names).toHaveText(["ender", "voron"]);
  postern.applyPolicy(`${WORKSHOP}
    [devices.prusa]
    kind = "octoprint"
    [[rules]]
    name = "The Voron is for staff"
    effect = "deny"
    role = "user"
    group = "students"
    device = "voron"`);
  await expect(names).toHaveText(["ender", "prusa"], A_FEW_SECONDS);

  const hide = (value: boolean) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  await hide(true);
  await page.request.get("/-/health");
  const asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  await page.clock.runFor(20_000);
  await expect.poll(() => asked.join()).toContain("/session");
  expect(asked.join()).not.toContain("/cards");
  await hide(false);
  await expect.poll(() => asked.join()).toContain("/cards");
});

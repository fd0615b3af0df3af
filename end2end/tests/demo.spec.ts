// The script behind `make demo`, followed as a newcomer would follow it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { type Page, test as base, expect } from "@playwright/test";

import { BINARY } from "../support/postern";
import { button, sendLogin } from "../support/steps";

class Demo {
  printed = "";
  readonly temporary = mkdtempSync(join(tmpdir(), "demo-"));
  // In a process group of its own, as a terminal would start it.
  readonly process = spawn(join(import.meta.dirname, "../../scripts/demo"), {
    env: { ...process.env, POSTERN_BIN: BINARY, TMPDIR: this.temporary },
    stdio: ["ignore", "pipe", "inherit"],
    detached: true,
  });
  readonly closed = once(this.process, "close");

  async start(): Promise<void> {
    for await (const chunk of this.process.stdout.iterator({ destroyOnReturn: false })) {
      this.printed += String(chunk);
      if (this.printed.includes("Ctrl-C")) return;
    }
    throw new Error(`the demo stopped:\n${this.printed}`);
  }

  /** The words that follow this name, on the line that it begins. */
  after(name: string): string[] {
    const lines = this.printed.split("\n").map((line) => line.trim().split(/ +/));
    return lines.find(([first]) => first === name)?.slice(1) ?? [];
  }

  url = (door: string) => this.after(door)[0] ?? "";

  async logIn(page: Page, door: string, name: string): Promise<void> {
    await page.goto(this.url(door));
    await sendLogin(page, name, this.after(name)[1]);
    await page.waitForURL((url) => !url.pathname.startsWith("/-/login"));
  }

  /** Signals all of its processes, and gives whether there were any. */
  signal(signal: NodeJS.Signals | 0): boolean {
    try {
      return this.process.pid !== undefined && process.kill(-this.process.pid, signal);
    } catch {
      return false;
    }
  }
}

const test = base.extend<{ demo: Demo }>({
  demo: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this.
    async ({}, use) => {
      const demo = new Demo();
      const kill = () => demo.signal("SIGKILL");
      process.once("exit", kill);
      try {
        await demo.start();
        await use(demo);
      } finally {
        process.off("exit", kill);
        kill();
        await demo.closed;
        rmSync(demo.temporary, { recursive: true });
      }
    },
    { timeout: 150_000 },
  ],
});

async function press(page: Page, name: string, outcome: string): Promise<void> {
  await button(page, name).click();
  await expect(page.getByRole("status")).toContainText(outcome);
}

test("the demo shows something at each door, and leaves nothing behind", async ({
  demo,
  page: user,
  browser,
}) => {
  test.slow();
  expect(["gus", "vic", "uma", "ada"].map((name) => demo.after(name)[0])).toEqual([
    "guest",
    "viewer",
    "user",
    "admin",
  ]);
  const viewer = await browser.newPage();
  await demo.logIn(user, "voron", "uma");
  await demo.logIn(viewer, "voron", "vic");
  await expect(user.getByText("Job: standby")).toBeVisible();
  await press(user, "Print a vase", "ok");
  await expect(viewer.getByText(/Job: printing. Nozzle: \d+ °C, set to 210/)).toBeVisible();
  await expect(viewer.getByRole("img")).toHaveJSProperty("naturalWidth", 640);
  await press(viewer, "Cancel", "needs job.control");

  for (const page of [user, viewer]) await page.goto(demo.url("camera"));
  await expect(viewer.getByRole("img")).toHaveJSProperty("naturalWidth", 640);
  await press(viewer, "Pan left", "needs device.control");
  await press(user, "Pan left", '200 {"xpos": -50}');

  for (const page of [user, viewer]) await page.goto(demo.url("ender"));
  await press(viewer, "Status", "hostname: ender");
  await press(viewer, "Home the printer", "Wrong authentication level");
  await press(user, "Home the printer", "command forwarded");

  await viewer.goto(demo.url("prusa"));
  await expect(viewer.locator("#state")).toContainText("Operational", { timeout: 60_000 });
  await expect(viewer.locator("#files")).toContainText("vase.gcode");
  await viewer.close();

  await user.goto(demo.url("portal"));
  await expect(button(user, "Log out")).toBeVisible();

  demo.signal("SIGINT");
  expect(await demo.closed).toEqual([0, null]);
  await expect.poll(() => demo.signal(0), "a process is left").toBe(false);
  expect(readdirSync(demo.temporary)).toEqual([]);
});

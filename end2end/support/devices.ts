// Real Moonraker and OctoPrint, each started for the test that names it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { test as base } from "./fixtures";

export interface RealDevice {
  url: string;
  /** The device's own API key and administrator. */
  key: string;
  username: string;
  password: string;
  /** Its data folder. Moonraker looks for Klipper at `klippy.sock` in there. */
  data: string;
}

type Kind = "moonraker" | "octoprint";

async function run(kind: Kind, use: (device: RealDevice) => Promise<void>): Promise<void> {
  const data = mkdtempSync(join(tmpdir(), `${kind}-`));
  const device = spawn(join(import.meta.dirname, "../../scripts/real-device"), [kind, data], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(device, "close");
  const kill = () => device.kill("SIGKILL");
  // A fixture that runs out of time is not resumed, so `finally` alone would leave the device.
  process.once("exit", kill);
  try {
    const ready = await createInterface(device.stdout)[Symbol.asyncIterator]().next();
    if (ready.done) {
      const log = join(data, "output.log");
      throw new Error(`${kind} stopped:\n${existsSync(log) ? readFileSync(log, "utf8") : ""}`);
    }
    await use({ ...(JSON.parse(ready.value) as Omit<RealDevice, "data">), data });
  } finally {
    process.off("exit", kill);
    kill();
    await closed;
    rmSync(data, { recursive: true });
  }
}

// Starting has its own allowance of time, apart from the test's.
const timeout = 150_000;

/* eslint-disable no-empty-pattern -- Playwright reads a fixture's needs from this pattern. */
export const test = base.extend<Record<Kind, RealDevice>>({
  moonraker: [({}, use) => run("moonraker", use), { timeout }],
  octoprint: [({}, use) => run("octoprint", use), { timeout }],
});

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { audit, listedUnder } from "../compatibility/manual";
import { moonrakerScript } from "../compatibility/moonraker";
import { octoprintScript } from "../compatibility/octoprint";
import { type Entry, type Server, Transcript } from "../compatibility/transcript";
import { newKey } from "../support/accounts";
import { test } from "../support/devices";
import { expect } from "../support/fixtures";
import { PASSWORD, type Postern } from "../support/postern";

const MANUAL = readFileSync(join(import.meta.dirname, "../../docs/compatibility.md"), "utf8");

test.use({ start: "empty" });

async function compare(
  heading: string,
  script: (log: Transcript) => Promise<void>,
  device: Server,
  postern: Postern,
) {
  // Like the device, Postern gets one administrator and no rules.
  postern.addUser("ada", "admin");
  postern.run(["user", "remove", "admin"]);
  await newKey(postern, "ada");

  const real = new Transcript(device);
  const ours = new Transcript({ url: postern.url, username: "ada", password: PASSWORD });
  await test.step(`real ${heading}`, () => script(real));
  await test.step("Postern", () => script(ours));
  const { unlisted, untrue } = audit(listedUnder(MANUAL, heading), real.entries, ours.entries);
  expect.soft(unlisted, "differences that docs/compatibility.md does not list").toEqual([]);
  expect.soft(untrue, "rows of docs/compatibility.md that are not true").toEqual([]);
}

test.describe("with the same settings as the real Moonraker", () => {
  test.use({ settings: 'trusted_clients = ["127.0.0.1"]\nforce_logins = true' });

  test("Postern differs from it just as the manual says", ({ moonraker, postern }) =>
    compare("Moonraker", moonrakerScript, moonraker, postern));
});

test("Postern differs from the real OctoPrint just as the manual says", ({ octoprint, postern }) =>
  compare("OctoPrint", octoprintScript, octoprint, postern));

test("the comparison reports both an unlisted difference and a row that is not true", () => {
  const manual = `## Device\n\n| | | | |\n|-|-|-|-|\n| login; logout | \`400\` | \`401\` | Because |\n`;
  const entry = (name: string, status: string, body = {}): Entry => ({ name, status, body });
  const real = [
    entry("login", "400"),
    entry("logout", "400"),
    entry("me", "200", { a: [{ b: 1 }] }),
  ];
  const ours = [entry("login", "401"), entry("logout", "400"), entry("me", "200", { a: [{}] })];
  expect(audit(listedUnder(manual, "Device"), real, ours)).toEqual({
    unlisted: ["| me | `a[].b: number` | `absent` |"],
    untrue: ["| logout | `400` | `401` |"],
  });
});

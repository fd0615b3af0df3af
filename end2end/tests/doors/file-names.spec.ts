// Awkward names of files, at the doors of real Moonraker and real OctoPrint.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

import { expect } from "../../support/fixtures";
import { test as withMoonraker } from "../../support/klipper";
import { test as withOctoPrint } from "../../support/octoprint-door";

/** As a client writes it that escapes nothing. Gives the status. */
async function upload(url: string, key: string, name: string): Promise<number> {
  const head = `--b\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`;
  const body = Buffer.from(`${head}G28\n\r\n--b--\r\n`, "latin1");
  const headers = { "X-Api-Key": key, "Content-Type": "multipart/form-data; boundary=b" };
  return (await fetch(url, { method: "POST", headers, body })).status;
}

const NAMES = ["part_name=lid.gcode", "Gehäuse.gcode", '3" pipe.gcode'];
const PERCENT = ["cap_20%10min.gcode", "x%2Fy.gcode"];
const stored = (folder: string) => readdirSync(folder).filter((name) => name.endsWith(".gcode"));

withMoonraker(
  "Moonraker keeps each name, and none leaves its root",
  async ({ door, moonraker }) => {
    const send = (name: string) => upload(`${door.url}/server/files/upload`, door.user.key, name);
    for (const name of [...NAMES, ...PERCENT]) expect(await send(name), name).toBe(201);
    expect(await send("=?utf-8?q?=2E=2E=2Fgcodes-x.gcode?=")).toBe(400);
    expect(existsSync(join(moonraker.data, "gcodes-x.gcode"))).toBe(false);
    const folder = join(moonraker.data, "gcodes");
    expect(stored(folder).sort()).toEqual([...NAMES, ...PERCENT, "cube.gcode"].sort());

    for (const name of [...NAMES, ...PERCENT]) {
      const path = `/server/files/gcodes%2F${encodeURIComponent(name)}`;
      expect((await door.viewer.send("GET", path)).text, name).toBe("G28\n");
      expect((await door.user.send("DELETE", path)).status, name).toBe(200);
    }
    expect(stored(folder)).toEqual(["cube.gcode"]);
    const missing = await door.viewer.send("GET", "/server/files/gcodes/missing.gcode");
    expect(missing.json()).toEqual({ error: { code: 404, message: "Not Found" } });
  },
);

withOctoPrint(
  "OctoPrint stores each under the name that it gets direct",
  async ({ door, octoprint }) => {
    const folder = join(octoprint.data, "uploads");
    const results = [];
    for (const [url, key] of [
      [octoprint.url, octoprint.key],
      [door.url, door.keys.user],
    ] as const) {
      for (const name of [...NAMES, ...PERCENT])
        expect(await upload(`${url}/api/files/local`, key, name), name).toBe(201);
      results.push(stored(folder).sort());
      for (const name of stored(folder)) {
        const [path, headers] = [`files/local/${encodeURIComponent(name)}`, { "X-Api-Key": key }];
        expect(await (await fetch(`${url}/downloads/${path}`, { headers })).text(), name).toBe(
          "G28\n",
        );
        await expect(async () => {
          await fetch(`${url}/api/${path}`, { method: "DELETE", headers });
          expect(stored(folder)).not.toContain(name);
        }).toPass({ timeout: 15_000 });
      }
    }
    expect(results[1]).toEqual(results[0]);
    expect(results[1]).toContain("3 pipe.gcode");
  },
);

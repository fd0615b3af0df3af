// A real klippy and Moonraker behind a door. Only the control board is a stand-in.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { newKey } from "../../support/accounts";
import type { RealDevice } from "../../support/devices";
import { expect } from "../../support/fixtures";
import { at } from "../../support/json";
import { Client, test } from "../../support/klipper";

/** It keeps a job going for a minute, and lets typed G-code in between its lines. */
const LONG_JOB = `EXCLUDE_OBJECT_DEFINE NAME=cube\n${"G4 P100\n".repeat(600)}`;
const LAYERS = "G28\nM83\nG1 Z0.2 F3000\nG1 X10 E1\nG1 Z0.4\nG1 X20 E1\nM400\n";

const run = async (client: Client, script: string) =>
  (await client.send("POST", "/printer/gcode/script", { script })).status;

async function status(client: Client, path: string): Promise<unknown> {
  const reply = await client.send("GET", `/printer/objects/query?${path.replace(/\..*/, "")}`);
  return at(reply.json(), `result.status.${path}`);
}

const settings = ({ data }: RealDevice) => readFileSync(join(data, "config/printer.cfg"), "utf8");

test("a user homes, heats and prints, and a viewer watches", async ({ realDoor }) => {
  const { user, viewer } = realDoor;
  expect(await run(viewer, "G28")).toBe(403);
  expect(await status(viewer, "toolhead.homed_axes")).toBe("");
  expect(await run(user, "G28")).toBe(200);
  expect(await status(viewer, "toolhead.homed_axes")).toBe("xyz");

  expect(await run(user, "SET_HEATER_TEMPERATURE HEATER=extruder TARGET=60")).toBe(200);
  await expect.poll(() => status(viewer, "extruder.temperature")).toBeGreaterThan(40);

  const file = new File([LAYERS], "layers.gcode");
  expect((await user.upload({ file, print: "true" })).status).toBe(201);
  await expect.poll(() => viewer.jobState()).toBe("complete");
  expect(await status(viewer, "print_stats.filament_used")).toBeCloseTo(2);
  expect(await status(viewer, "gcode_move.gcode_position")).toEqual([20, 0, 0.4, 2]);
});

test("a user cannot store settings by a command inside another, as an administrator can", async ({
  realDoor,
  moonraker,
}) => {
  const { user, admin } = realDoor;
  const before = settings(moonraker);
  const stored = () => status(admin, "save_variables.variables");
  const hook = "SET_GCODE_VARIABLE MACRO=RUN_HOOK VARIABLE=hook VALUE=";
  const ways = {
    tower: `TUNING_TOWER COMMAND="SAVE_VARIABLE VARIABLE=tower" PARAMETER=VALUE START=1\n${LAYERS}`,
    split: `tuning_tower\rCOM"MAND"=SAVE\\_VARIABLE\\ VARIABLE=split PARAMETER=VALUE START=1\n${LAYERS}`,
    text: `${hook}"'SAVE_VARIABLE VARIABLE=text VALUE=1'"\nRUN_HOOK`,
    lines: `${hook}"'G4 P1\\nSAVE_VARIABLE VARIABLE=lines VALUE=1'"\nRUN_HOOK`,
    calibrated: "UPDATE_DELAYED_GCODE ID=store_later DURATION=0.01",
  };

  // This leaves something for SAVE_CONFIG to write.
  expect(await run(user, "SET_GCODE_OFFSET Z=-0.1\nZ_OFFSET_APPLY_ENDSTOP")).toBe(200);
  const socket = await user.socket();
  const saving = `TUNING_TOWER COMMAND=SAVE_CONFIG PARAMETER=X START=1\n${LAYERS}`;
  for (const script of [saving, ...Object.values(ways)]) {
    expect(await run(user, script), script).toBe(403);
    const reply = await socket.call("printer.gcode.script", { script });
    expect(reply, script).toMatchObject({ error: { code: 403 } });
  }
  const pasted = { filename: 'a\\" FILENAME=b.gcode' };
  expect((await user.send("POST", "/printer/print/start", pasted)).status).toBe(400);
  expect(await run(user, `${LAYERS}RUN_HOOK`)).toBe(200);
  expect(await stored()).toEqual({});
  expect(await status(admin, "configfile.save_config_pending")).toBe(true);
  expect(settings(moonraker)).toBe(before);

  // Klipper does obey each of them.
  for (const [name, script] of Object.entries(ways)) {
    expect(await run(admin, script), script).toBe(200);
    await expect.poll(stored, script).toHaveProperty(name, 1);
  }
});

test("someone who may move the printer cannot control its job by G-code", async ({
  realDoor,
  postern,
}) => {
  const { user, url } = realDoor;
  postern.addUser("otto", "viewer");
  const rule = `[[rules]]\nname = "Otto"\neffect = "allow"\npermissions = ["device.control"]\naccount = "otto"`;
  postern.applyPolicy(`${postern.run(["policy", "export"])}\n${rule}`);
  const otto = new Client(url, await newKey(postern, "otto"));
  const file = new File([LONG_JOB], "long.gcode");
  expect((await user.upload({ file, print: "true" })).status).toBe(201);
  await expect.poll(() => otto.jobState()).toBe("printing");

  expect(await run(otto, "M106 S128")).toBe(200);
  for (const script of [
    "CANCEL_PRINT_BASE",
    "pause_base",
    "M600",
    "M25",
    "M112",
    "M220 S1",
    "EXCLUDE_OBJECT NAME=cube",
    "SDCARD_RESET_FILE",
    `SET_GCODE_VARIABLE MACRO=RUN_HOOK VARIABLE=hook VALUE="'PAUSE'"\nRUN_HOOK`,
  ]) {
    expect(await run(otto, script), script).toBe(403);
  }
  expect(await otto.jobState()).toBe("printing");
  expect(await status(otto, "exclude_object.excluded_objects")).toEqual([]);
  expect(await status(otto, "gcode_move.speed_factor")).toBe(1);

  expect(await run(user, "EXCLUDE_OBJECT NAME=cube\nM600")).toBe(200);
  await expect.poll(() => otto.jobState()).toBe("paused");
  expect(await status(otto, "exclude_object.excluded_objects")).toEqual(["CUBE"]);
  expect(await run(user, "CANCEL_PRINT_BASE")).toBe(200);
  await expect.poll(() => otto.jobState()).toBe("cancelled");
});

test("a workshop closes a macro of its own by extending the profile", async ({
  realDoor,
  postern,
}) => {
  const { user, admin } = realDoor;
  const socket = await user.socket();
  postern.writeProfile("moonraker", '[gcode]\nSTORE_CALIBRATION = "settings.write"\n');
  // Merely storing its name does nothing while the door has yet to see the file.
  const harmless = "SET_GCODE_VARIABLE MACRO=RUN_HOOK VARIABLE=hook VALUE=\"'STORE_CALIBRATION'\"";
  await expect.poll(() => run(user, harmless)).toBe(403);

  const reply = await socket.call("printer.gcode.script", { script: "store_calibration" });
  expect(reply).toMatchObject({ error: { code: 403 } });
  expect(await status(admin, "save_variables.variables")).toEqual({});
  expect(await run(admin, "STORE_CALIBRATION")).toBe(200);
  expect(await status(admin, "save_variables.variables")).toEqual({ calibrated: 1 });
  const asked = ["policy", "check", "--user", "uma", "--device", "bench"];
  expect(postern.attempt([...asked, "gcode STORE_CALIBRATION"]).status).toBe(1);
  expect(postern.attempt([...asked, "gcode G28"]).status).toBe(0);
});

test("files with % in their names download, print and delete, and a path can be encoded whole", async ({
  realDoor,
  moonraker,
}) => {
  const { user } = realDoor;
  for (const name of ["cap_20%10min.gcode", "x%2Fy.gcode"]) {
    const file = new File(["G4 P1\n"], name);
    expect((await user.upload({ path: "7b", file })).status).toBe(201);
    const path = `/server/files/gcodes/${encodeURIComponent(`7b/${name}`)}`;
    expect((await user.send("GET", path)).text).toBe("G4 P1\n");
    const start = `/printer/print/start?filename=${encodeURIComponent(`7b/${name}`)}`;
    expect((await user.send("POST", start)).status).toBe(200);
    await expect
      .poll(() => status(user, "print_stats"))
      .toMatchObject({ filename: `7b/${name}`, state: "complete" });
    expect(await run(user, "SDCARD_RESET_FILE")).toBe(200);
    expect((await user.send("DELETE", path)).status).toBe(200);
    expect(existsSync(join(moonraker.data, "gcodes/7b", name))).toBe(false);
  }
  const climbing = await user.send("GET", "/server/files/gcodes/..%2Fconfig%2Fprinter.cfg");
  expect(climbing.status).toBe(400);
});

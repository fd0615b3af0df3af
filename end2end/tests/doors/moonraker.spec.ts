// Real Moonraker behind a door, with a stand-in for Klipper that records what reaches it.

import { createHash, randomBytes } from "node:crypto";
import { appendFileSync, existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

import { moonrakerApi } from "../../support/clients";
import type { RealDevice } from "../../support/devices";
import { expect } from "../../support/fixtures";
import { at, stringAt } from "../../support/json";
import { Client, test } from "../../support/klipper";
import { PASSWORD } from "../../support/postern";
import { RpcSocket } from "../../support/rpc";

const CUBE = { filename: "cube.gcode" };
const OK = { result: "ok" };
const FORBIDDEN = { error: { code: 403 } };
const SMALL = 1000;
/** More than a door reads before it starts to forward. */
const LARGE = 5 * 1024 * 1024;

const starting = (name: string) => `SDCARD_PRINT_FILE FILENAME="${name}"`;
const sha256 = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");
const call = (id: number, method: string, params?: object) => ({
  jsonrpc: "2.0",
  id,
  method,
  params,
});

/** Without the folder that Moonraker makes for thumbnails. */
const jobs = ({ data }: RealDevice) =>
  readdirSync(join(data, "gcodes"))
    .filter((name) => name !== ".thumbs")
    .sort();

function gcode(name: string, size: number) {
  const bytes = Buffer.from(
    randomBytes(size / 2)
      .toString("hex")
      .replace(/..(.{60})../g, "; $1\r\n"),
  );
  return { file: new File([bytes], name), checksum: sha256(bytes) };
}

test("a user uploads, starts, pauses and cancels a print, and the audit log says so", async ({
  door,
  klipper,
  postern,
  moonraker,
}) => {
  const { user, viewer, admin } = door;
  expect((await user.upload({ file: gcode("Würfel 1.gcode", SMALL).file })).status).toBe(201);
  const started = await user.send("POST", "/printer/print/start", { filename: "Würfel 1.gcode" });
  expect(started.json()).toEqual(OK);
  expect(await viewer.jobState()).toBe("printing");

  const socket = await user.socket();
  expect(await socket.call("printer.print.pause")).toMatchObject(OK);
  expect(await viewer.jobState()).toBe("paused");
  expect((await viewer.send("POST", "/printer/print/cancel")).status).toBe(403);
  expect(await socket.call("printer.print.cancel")).toMatchObject(OK);
  expect(await viewer.jobState()).toBe("cancelled");
  expect(klipper.acts()).toEqual([
    starting("Würfel 1.gcode"),
    "pause_resume/pause",
    "pause_resume/cancel",
  ]);

  const portal = new Client(postern.url, admin.key);
  const entry = (actor: string, refused: boolean, subject: string, detail = "") =>
    expect.objectContaining({
      actor,
      refused,
      device: "bench",
      subject: expect.stringContaining(subject),
      detail: expect.stringContaining(detail),
    });
  await expect
    .poll(async () => at((await portal.send("GET", "/-/api/v1/audit")).json(), "entries"))
    .toEqual(
      expect.arrayContaining([
        entry("uma", false, "/server/files/upload", "Würfel 1.gcode"),
        entry("uma", false, "/printer/print/start", "Würfel 1.gcode"),
        entry("uma", false, "printer.print.cancel"),
        entry("sam", true, "/printer/print/cancel", "job.control"),
      ]),
    );
  const log = (await portal.send("GET", "/-/api/v1/audit")).text;
  for (const secret of [moonraker.key, user.key]) expect(log).not.toContain(secret);
});

test("uploads arrive whole, and print=true works before and after the file", async ({
  door,
  klipper,
  moonraker,
}) => {
  const expected = [];
  for (const size of [SMALL, LARGE]) {
    for (const order of ["before", "after"]) {
      const { file, checksum } = gcode(`${order}-${String(size)}.gcode`, size);
      const reply = await door.user.upload(
        order === "before" ? { print: "true", file } : { file, print: "true" },
      );
      expect(reply.json()).toMatchObject({ print_started: true });
      expect(sha256(readFileSync(join(moonraker.data, "gcodes", file.name)))).toBe(checksum);
      const download = await door.viewer.send("GET", `/server/files/gcodes/${file.name}`);
      expect(sha256(download.bytes)).toBe(checksum);
      await door.user.send("POST", "/printer/print/cancel");
      expected.push(starting(file.name), "pause_resume/cancel");
    }
  }
  expect(klipper.acts()).toEqual(expected);
});

test("who may upload but not print cannot do so with print=true", async ({
  door,
  klipper,
  moonraker,
  postern,
}) => {
  const key = postern.run(["key", "create", "uma", "--permission", "files.write"]).trim();
  const uploader = new Client(door.url, key);
  const plain = { file: gcode("plain.gcode", LARGE).file };
  await expect.poll(async () => (await uploader.upload(plain)).status).toBe(201);

  for (const path of ["/server/files/upload", "/api/files/local"]) {
    for (const size of [SMALL, LARGE]) {
      const { file } = gcode("eager.gcode", size);
      expect((await uploader.upload({ print: "true", file }, path)).status).toBe(403);
      expect((await uploader.upload({ file, print: "true" }, path)).status).toBe(403);
    }
  }
  // Once this has arrived, so has anything that was let through before it.
  await door.user.send("POST", "/printer/gcode/script", { script: "M107" });
  expect(klipper.acts()).toEqual(["M107"]);
  expect(jobs(moonraker)).toEqual(["cube.gcode", "plain.gcode"]);
});

test("a viewer is refused over HTTP, the websocket and a batch, and nothing reaches Klipper", async ({
  door,
  klipper,
  moonraker,
}) => {
  const { viewer, user } = door;
  for (const size of [SMALL, LARGE]) {
    expect((await viewer.upload({ file: gcode("mine.gcode", size).file })).status).toBe(403);
  }

  const socket = await viewer.socket();
  const acts: [string, object?][] = [
    ["printer.print.start", CUBE],
    ["printer.print.pause"],
    ["printer.print.cancel"],
    ["printer.pause_resume.cancel"],
    ["printer.emergency_stop"],
    ["printer.gcode.script", { script: "CANCEL_PRINT" }],
  ];
  for (const [method, params] of acts) {
    const route = `/${method.replaceAll(".", "/")}`;
    expect((await viewer.send("POST", route, params)).status, route).toBe(403);
    expect(await socket.call(method, params), method).toMatchObject(FORBIDDEN);
    const posted = await viewer.send("POST", "/server/jsonrpc", call(1, method, params));
    expect(posted.json(), method).toMatchObject(FORBIDDEN);

    const batch = [call(1, "printer.info"), call(2, method, params)];
    for (const replies of [
      await socket.exchange(JSON.stringify(batch)),
      (await viewer.send("POST", "/server/jsonrpc", batch)).json(),
    ]) {
      expect(
        (replies as { id: number }[]).sort((a, b) => a.id - b.id),
        method,
      ).toMatchObject([{ result: { state: "ready" } }, FORBIDDEN]);
    }
  }

  await user.send("POST", "/printer/gcode/script", { script: "M107" });
  expect(klipper.acts()).toEqual(["M107"]);
  expect(jobs(moonraker)).toEqual(["cube.gcode"]);
});

test("G-code sent by GET is decided line by line", async ({ door, klipper }) => {
  const run = async (client: Client, script: string) =>
    (await client.send("GET", `/printer/gcode/script?script=${encodeURIComponent(script)}`)).status;
  expect(await run(door.viewer, "G28")).toBe(403);
  expect(await run(door.user, "G28\nsave_config")).toBe(403);
  expect(await run(door.user, "M104 S200")).toBe(200);
  expect(klipper.acts()).toEqual(["M104 S200"]);

  await run(door.admin, "SAVE_CONFIG");
  expect(klipper.acts()).toEqual(["M104 S200", "SAVE_CONFIG"]);
});

test("a user reads the config root, and only an administrator writes to it", async ({
  door,
  moonraker,
}) => {
  const { viewer, user, admin } = door;
  const path = "/server/files/config/printer.cfg";
  expect((await viewer.send("GET", path)).status).toBe(403);
  expect((await viewer.send("GET", "/server/files/list?root=config")).status).toBe(403);
  expect((await user.send("GET", path)).text).toContain("[virtual_sdcard]");
  expect((await user.send("DELETE", path)).status).toBe(403);
  for (const source of ["gcodes/cube.gcode", "config/printer.cfg"]) {
    const copy = await user.send("POST", "/server/files/copy", {
      source,
      dest: "config/extra.cfg",
    });
    expect(copy.status).toBe(403);
  }
  for (const size of [SMALL, LARGE]) {
    const { file } = gcode("extra.cfg", size);
    expect((await user.upload({ root: "config", file })).status).toBe(403);
    expect((await user.upload({ file, root: "config" })).status).toBe(403);
  }

  const { file } = gcode("macros.cfg", SMALL);
  expect((await admin.upload({ file, root: "config" })).status).toBe(201);
  const stored = (name: string) => existsSync(join(moonraker.data, name));
  const names = ["config/printer.cfg", "config/macros.cfg", "config/extra.cfg", "gcodes/extra.cfg"];
  expect(names.filter(stored)).toEqual(["config/printer.cfg", "config/macros.cfg"]);
});

test("server.config comes without its secrets", async ({ door, moonraker }) => {
  const secret = "hunter2-of-the-plug";
  // The plug is Moonraker's own port, so that it calls nobody else.
  const plug = `[power plug]\ntype: tasmota\naddress: ${new URL(moonraker.url).host}\npassword: ${secret}\n`;
  appendFileSync(join(moonraker.data, "config/moonraker.conf"), `\n${plug}`);
  const direct = new Client(moonraker.url, moonraker.key);
  await direct.send("POST", "/server/restart");
  await expect(async () => {
    expect((await direct.send("GET", "/server/config")).text).toContain(secret);
  }).toPass({ timeout: 60_000 });

  const socket = await door.viewer.socket();
  const asked = call(1, "server.config");
  for (const reply of [
    (await door.viewer.send("GET", "/server/config")).json(),
    (await door.viewer.send("POST", "/server/jsonrpc", asked)).json(),
    await socket.call("server.config"),
    at(await socket.exchange(JSON.stringify([asked])), "0"),
  ]) {
    expect(at(reply, "result.config.server.host")).toBe("127.0.0.1");
    expect(JSON.stringify(reply)).not.toContain(secret);
  }
});

test("Moonraker's own key and accounts stay behind the door", async ({ door, moonraker }) => {
  const socket = await door.admin.socket();
  const users = await socket.call("access.users.list");
  expect(JSON.stringify(users)).toContain('"uma"');
  expect(JSON.stringify(users)).not.toContain(moonraker.username);
  const key = JSON.stringify(await socket.call("access.get_api_key"));
  expect(key).not.toContain(moonraker.key);
  expect((await new Client(door.url, moonraker.key).send("GET", "/printer/info")).status).toBe(401);
});

test("a socket is told only what its caller may see", async ({ door }) => {
  const stranger = await RpcSocket.open(`${door.url}/websocket`);
  const [viewer, admin] = [await door.viewer.socket(), await door.admin.socket()];
  await admin.call("server.info");
  await viewer.call("printer.objects.subscribe", { objects: { print_stats: ["state"] } });

  await door.admin.upload({ root: "config", file: gcode("private.cfg", SMALL).file });
  // Another file's change may be told first.
  await expect
    .poll(() => admin.notification("notify_filelist_changed"))
    .toMatchObject({ params: [{ item: { path: "private.cfg" } }] });
  await door.user.upload({ file: gcode("public.gcode", SMALL).file, print: "true" });
  await expect.poll(() => viewer.backlog).toContain("public.gcode");
  expect(at(await viewer.notification("notify_status_update"), "params.0")).toEqual({
    print_stats: { state: "printing" },
  });
  expect(viewer.backlog).not.toContain("private.cfg");

  expect(await stranger.call("server.info")).toMatchObject({ error: { code: -32602 } });
  expect(stranger.backlog).toBe("[]");
});

test("disabling an account ends what its open socket can do and see", async ({
  door,
  klipper,
  postern,
}) => {
  const [user, witness] = [await door.user.socket(), await door.viewer.socket()];
  for (const socket of [user, witness]) {
    await socket.call("printer.objects.subscribe", { objects: { print_stats: ["state"] } });
  }
  expect(await user.call("printer.gcode.script", { script: "M107" })).toMatchObject(OK);

  postern.run(["user", "disable", "uma"]);
  await user.notification("notify_user_logged_out");
  await door.admin.send("POST", "/printer/print/start", CUBE);
  await witness.notification("notify_status_update");
  expect(await user.call("printer.print.cancel")).toMatchObject({ error: { code: -32602 } });
  expect(user.backlog).not.toContain("printing");
  expect(klipper.acts()).toEqual(["M107", starting("cube.gcode")]);
});

test("moonraker-api works through the door, with a key or a password", async ({
  door,
  klipper,
}) => {
  const calls: [string, object][] = [
    ["printer.objects.query", { objects: { extruder: ["temperature"] } }],
    ["printer.print.start", CUBE],
    ["printer.print.cancel", {}],
  ];
  const temperature = { status: { extruder: { temperature: expect.any(Number) } } };
  const asViewer = await moonrakerApi(door.url, calls, { key: door.viewer.key });
  expect(asViewer).toMatchObject([temperature, FORBIDDEN, FORBIDDEN]);
  expect(klipper.acts()).toEqual([]);

  const login: [string, object] = ["access.login", { username: "uma", password: PASSWORD }];
  const asUser = await moonrakerApi(door.url, [login, ...calls]);
  expect(stringAt(asUser, "0.username")).toBe("uma");
  expect(asUser.slice(1)).toMatchObject([temperature, "ok", "ok"]);
  expect(klipper.acts()).toEqual([starting("cube.gcode"), "pause_resume/cancel"]);
});

test("`postern device test` tells a working key from a wrong one", async ({ door, postern }) => {
  const report = () => postern.attempt(["device", "test", "bench"]);
  expect(report()).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("lets Postern in"),
    stderr: expect.not.stringContaining("bench"),
  });

  postern.run(["device", "change", "bench", "--secret"], "0123456789abcdef0123456789abcdef");
  expect(report()).toMatchObject({ status: 2, stdout: expect.stringContaining("did not accept") });
  await expect.poll(async () => (await door.viewer.send("GET", "/printer/info")).status).toBe(502);
});

// Slicers and apps, at the door of real OctoPrint.

import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

import { WebSocket } from "ws";

import { expect } from "../support/fixtures";
import { at, stringAt } from "../support/json";
import { type Door, PEOPLE, gcode, test, upload } from "../support/octoprint-door";

/** The name of the account that OctoPrint's global key stands for. */
const DOORS_ACCOUNT = "_api";

const state = async (door: Door) =>
  at(await (await door.call("viewer", "/api/job")).json(), "state");

test("a user uploads, starts and cancels a print, and a viewer is refused each", async ({
  door,
  octoprint,
}) => {
  const uploads = join(octoprint.data, "uploads");
  const stored = () => readdirSync(uploads).filter((name) => name.endsWith(".gcode"));
  const refuse = async (path: string, body: object) => {
    const reply = await door.call("viewer", path, body);
    expect([reply.status, at(await reply.json(), "error")]).toEqual([403, expect.any(String)]);
  };
  const small = gcode(50_000);

  await test.step("upload", async () => {
    await refuse("/api/files/local", upload("cube.gcode", small));
    expect(stored()).toEqual([]);
    const form = upload("cube.gcode", small, { select: "true" });
    const reply = await door.call("user", "/api/files/local", form);
    expect(reply.status).toBe(201);
    expect(reply.headers.get("location")).toBe(`${door.url}/api/files/local/cube.gcode`);
    expect(await reply.json()).toMatchObject({ effectiveSelect: true, effectivePrint: false });
  });

  await test.step("start", async () => {
    await refuse("/api/job", { command: "start" });
    await refuse("/api/files/local/cube.gcode", { command: "select", print: true });
    expect(await state(door)).toBe("Operational");
    expect((await door.call("user", "/api/job", { command: "start" })).status).toBe(204);
    await expect.poll(() => state(door)).toBe("Printing");
  });

  await test.step("cancel", async () => {
    await refuse("/api/job", { command: "cancel" });
    await refuse("/api/printer/command", { command: "M112" });
    expect(await state(door)).toBe("Printing");
    expect((await door.call("user", "/api/job", { command: "cancel" })).status).toBe(204);
    await expect.poll(() => state(door)).toBe("Operational");
  });

  await test.step("a long file arrives whole, prints, and downloads in ranges", async () => {
    const long = gcode(5 << 20);
    const form = upload("tower.gcode", long, { print: "true" });
    expect((await door.call("user", "/api/files/local", form)).status).toBe(201);
    expect(readFileSync(join(uploads, "tower.gcode"), "utf8") === long).toBe(true);
    await expect.poll(() => state(door)).toBe("Printing");

    const file: unknown = await (await door.call("viewer", "/api/files/local/tower.gcode")).json();
    const path = "/downloads/files/local/tower.gcode";
    expect(at(file, "refs.download")).toBe(door.url + path);
    expect((await (await door.call("viewer", path)).text()) === long).toBe(true);
    const part = await door.call("viewer", path, undefined, { Range: "bytes=3000000-3000099" });
    expect([part.status, await part.text()]).toEqual([206, long.slice(3_000_000, 3_000_100)]);
  });

  await test.step("a long upload that is refused at its last field leaves nothing", async () => {
    const form = upload("late.gcode", gcode(3 << 20), { "file.path": "/etc/hostname" });
    expect((await door.call("user", "/api/files/local", form)).status).toBe(403);
    expect(stored().sort()).toEqual(["cube.gcode", "tower.gcode"]);
  });

  for (const path of ["/api/job", "/api/files?recursive=true"])
    expect(await (await door.call("admin", path)).text()).not.toContain(DOORS_ACCOUNT);
});

test("nobody is shown the device's key or secrets, and saving keeps them", async ({
  door,
  octoprint,
  postern,
}) => {
  const secret = "camera-pass-4711";
  const change = (classicwebcam: unknown) =>
    door.call("admin", "/api/settings", { plugins: { classicwebcam } });
  const direct = async () =>
    (
      await fetch(`${octoprint.url}/api/settings`, { headers: { "X-Api-Key": octoprint.key } })
    ).text();

  const saved = await (await change({ snapshotPassword: secret })).text();
  expect(await direct()).toContain(octoprint.key);
  const shown = [saved];
  for (const level of ["viewer", "user", "admin"] as const) {
    for (const [path, body] of [
      ["/"],
      ["/api/settings"],
      ["/api/login", { passive: true }],
    ] as const) {
      const reply = await door.call(level, path, body);
      expect(reply.status).toBe(200);
      shown.push(await reply.text());
    }
  }
  for (const hidden of [octoprint.key, secret, `"${DOORS_ACCOUNT}"`])
    expect(shown.filter((text) => text.includes(hidden)).length, hidden).toBe(0);

  expect((await change(at(JSON.parse(saved), "plugins.classicwebcam"))).status).toBe(200);
  expect(await direct()).toContain(secret);
  expect((await door.call("admin", "/api/settings/apikey", {})).status).toBe(403);

  await test.step("postern device test", async () => {
    const report = await postern.report(["device", "test", "prusa"]);
    expect(report).toContain("The device answers, and lets Postern in.");
    expect(report).toContain("OctoPrint's global one");
    expect(report).not.toContain("It also answers Postern with no credential");
    postern.run(["device", "change", "prusa", "--secret"], "not-the-key\n");
    await expect(postern.report(["device", "test", "prusa"])).rejects.toThrow("cannot use prusa");
  });
  // The door closes its connections when it takes up the change.
  await expect(async () => {
    expect((await door.call("user", "/")).status).toBe(502);
  }).toPass();
  expect((await door.call("user", "/api/job", { command: "start" })).status).toBe(502);
});

test("an app's push socket flows after auth, and ends when its account is disabled", async ({
  door,
  postern,
}) => {
  const socket = new WebSocket(`${door.url.replace("http", "ws")}/sockjs/websocket`);
  const heard: string[] = [];
  socket.on("message", (data: Buffer) => heard.push(data.toString()));
  const closed = once(socket, "close");
  const count = (text: string) => () => heard.filter((each) => each.includes(text)).length;
  await expect.poll(count('{"connected"')).toBe(1);

  const login: unknown = await (await door.call("viewer", "/api/login", { passive: true })).json();
  socket.send(JSON.stringify({ subscribe: { state: { logs: "M117" }, events: true } }));
  socket.send(JSON.stringify({ auth: `${PEOPLE.viewer}:${stringAt(login, "session")}` }));
  await expect.poll(count('{"history"')).toBe(1);
  await door.call("user", "/api/printer/command", { command: "M117 through the door" });
  await expect.poll(count("M117 through the door")).toBeGreaterThan(0);
  await door.call("user", "/api/files/local", upload("a.gcode", gcode(50_000), { print: "true" }));
  await expect.poll(count('"PrintStarted"')).toBe(1);

  postern.run(["user", "disable", PEOPLE.viewer]);
  await closed;
  expect(heard.at(-1)).toBe('{"reauthRequired":{"reason":"logout"}}');
  expect(heard.filter((each) => each.includes(`"${DOORS_ACCOUNT}"`))).toEqual([]);
  expect(count("ClientAuthed")()).toBe(0);
});

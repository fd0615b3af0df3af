// The manual's nginx configuration, under real nginx, in front of a stand-in for a device.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type IncomingHttpHeaders, type OutgoingHttpHeaders, createServer } from "node:http";
import { request } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";

import { test as base, expect } from "../support/fixtures";
import { HOST, withNginx } from "../support/nginx";
import { sendLogin, title } from "../support/steps";

const MANUAL = readFileSync(join(import.meta.dirname, "../../docs/forward-auth.md"), "utf8");

interface Front {
  origin: string;
  /** What has reached the device. */
  seen: { line: string; headers: IncomingHttpHeaders }[];
  /** Sends `line`, a method and a path, with no tidying of the path. Gives the status. */
  send: (line: string, headers?: OutgoingHttpHeaders, body?: string) => Promise<number | undefined>;
  keyOf: (role: string) => { "x-api-key": string };
}

const test = base.extend<{ kind: string; nginx: Front }>({
  kind: ["thingino", { option: true }],

  nginx: async ({ kind, postern }, use) => {
    const seen: Front["seen"] = [];
    const device = createServer(({ method = "", url = "", headers }, answer) => {
      if (url !== "/favicon.ico") seen.push({ line: `${method} ${url}`, headers });
      answer.setHeader("content-type", "text/html").setHeader("set-cookie", "device=own");
      answer.end("<h1>The device</h1>");
    });
    await once(device.listen(0, "127.0.0.1"), "listening");
    const upstream = `http://127.0.0.1:${String((device.address() as AddressInfo).port)}`;
    postern.run(["device", "add", "porch", "--kind", kind, "--upstream", upstream]);
    const locations = (/```nginx\n(.*?)```/s.exec(MANUAL)?.[1] ?? "")
      .replaceAll("http://192.168.20.5", upstream)
      .replaceAll("http://127.0.0.1:8750", postern.url);

    const keys = new Map<string, string>();
    for (const role of ["viewer", "user", "admin"]) {
      postern.addUser(`a-${role}`, role);
      keys.set(role, postern.run(["key", "create", `a-${role}`, "--device", "porch"]).trim());
    }
    const keyOf = (role: string) => ({ "x-api-key": keys.get(role) ?? "" });

    await withNginx(locations, async ({ port, certificate }) => {
      const send: Front["send"] = (line, headers = {}, body) =>
        new Promise((answered, failed) => {
          const [method, path] = line.split(" ");
          const ca = readFileSync(certificate);
          request(
            { host: "127.0.0.1", port, ca, method, path, headers, agent: false },
            (answer) => {
              answered(answer.resume().statusCode);
            },
          )
            .on("error", failed)
            .end(body);
        });
      const origin = `https://${HOST}:${String(port)}`;
      postern.aliases.push(origin);
      await use({ origin, seen, send, keyOf });
    });
    device.close();
  },
});

test.use({ settings: 'trusted_proxies = ["127.0.0.1"]', ignoreHTTPSErrors: true });

test("a person logs in, comes back, and can look but not touch", async ({ page, nginx }) => {
  const snapshot = `${nginx.origin}/x/ch0.jpg?q=80&a=b`;
  await page.goto(snapshot);
  await sendLogin(page, "a-viewer");
  await expect(title(page)).toHaveText("The device");
  expect(page.url()).toBe(snapshot);
  expect((await page.goto(`${nginx.origin}/x/json-motor.cgi?d=g&x=1`))?.status()).toBe(403);

  expect(nginx.seen.map(({ line }) => line)).toEqual(["GET /x/ch0.jpg?q=80&a=b"]);
  expect(nginx.seen[0]?.headers).toMatchObject({
    "remote-user": "a-viewer",
    "x-api-key": "DEVICE_KEY",
  });
  expect(nginx.seen[0]?.headers).not.toHaveProperty("cookie");
  expect((await page.context().cookies()).map(({ name }) => name)).toEqual(["postern_session"]);
});

test("a key works in each place, and the device never sees it", async ({ nginx }) => {
  const key = nginx.keyOf("viewer")["x-api-key"];
  expect(await nginx.send("GET /x/ch0.jpg")).toBe(401);
  expect(await nginx.send("GET /x/ch0.jpg?token=wrong", { accept: "text/html" })).toBe(401);
  expect(await nginx.send(`GET /x/ch0.jpg?token=${key}&q=8%30`)).toBe(200);
  expect(await nginx.send("GET /x/ch1.jpg", { authorization: `Bearer ${key}` })).toBe(200);
  expect(await nginx.send("GET /a/b%20c%3F.js", { "remote-user": "ada" })).toBe(200);
  expect(nginx.seen.map(({ line, headers }) => [line, headers["remote-user"]])).toEqual([
    ["GET /x/ch0.jpg?q=8%30", "a-viewer"],
    ["GET /x/ch1.jpg", "a-viewer"],
    ["GET /a/b%20c%3F.js", undefined],
  ]);
  expect(JSON.stringify(nginx.seen)).not.toContain(key);
});

test("a refused request reaches the device in no spelling", async ({ nginx }) => {
  const user = nginx.keyOf("user");
  for (const path of [
    "/x/run.cgi",
    "/x/RUN.cgi",
    "/x/%72un.cgi",
    "//x/run.cgi",
    "/a/../x/run.cgi",
    "/a/..%2fx/run.cgi",
    "/x/run.cgi/../ch0.jpg",
    "/x/run.cgi?device=voron&body=none",
    "/x/json-motor.cgi?d=g&x=1&x=$(id)",
    "/x/json-motor.cgi?d=j&token=$(id)",
    "/-/forward-auth/porch",
    "/-/users",
  ]) {
    expect(await nginx.send(`GET ${path}`, user), path).toBe(403);
  }
  for (const header of ["x-forwarded-uri", "x-original-uri"]) {
    expect(await nginx.send("GET /x/run.cgi", { ...user, [header]: "/x/ch0.jpg" })).toBe(403);
  }
  expect(nginx.seen).toEqual([]);
  expect(await nginx.send("GET /x/json-motor.cgi?d=g&x=1", user)).toBe(200);
});

test.describe("in front of Moonraker", () => {
  test.use({ kind: "moonraker" });

  test("a body or a socket needs everything that it could do", async ({ nginx }) => {
    const [user, admin] = [nginx.keyOf("user"), nginx.keyOf("admin")];
    const body = '{"script":"SAVE_CONFIG"}';
    const socket = { connection: "upgrade", upgrade: "websocket", "sec-websocket-key": "a2V5" };
    for (const method of ["GET", "POST"]) {
      const home = `${method} /printer/gcode/script?script=G28`;
      for (const framing of [
        { "content-length": body.length },
        { "transfer-encoding": "chunked" },
      ]) {
        expect(await nginx.send(home, { ...user, ...framing }, body)).toBe(403);
      }
      expect(nginx.seen).toEqual([]);
      expect(await nginx.send(home, user)).toBe(200);
      expect(await nginx.send(home, { ...admin, "content-length": body.length }, body)).toBe(200);
      expect(nginx.seen.splice(0).map(({ line }) => line)).toEqual([home, home]);
    }
    expect(await nginx.send("GET /websocket", { ...user, ...socket })).toBe(403);
    expect(await nginx.send("GET /websocket", { ...admin, ...socket })).toBe(200);
    expect(await nginx.send("GET /", { connection: "upgrade", upgrade: "h2c" })).toBe(200);
    expect(nginx.seen.map(({ headers }) => headers.upgrade)).toEqual(["websocket", undefined]);
  });
});

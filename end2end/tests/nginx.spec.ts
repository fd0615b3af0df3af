// The portal as https://workshop.test:PORT/3d/, with the nginx settings that the manual gives.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import type { Page } from "@playwright/test";

import { newKey } from "../support/accounts";
import { cookie, curl, firstEvent, json, moonrakerApi } from "../support/clients";
import { test as base, expect } from "../support/fixtures";
import { HOST, type Nginx, withNginx } from "../support/nginx";
import { PASSWORD } from "../support/postern";
import { SESSION, button, field, hydrated, sendLogin, shownSecret, title } from "../support/steps";

const MANUAL = readFileSync(join(import.meta.dirname, "../../docs/settings.md"), "utf8");
const LOCATION = /```nginx\n([^`]+)```/.exec(MANUAL)?.[1] ?? "";

interface Outside extends Nginx {
  origin: string;
  /** The portal's public URL, without the last slash. */
  url: string;
  /** Calls a path of the portal, and verifies the certificate. */
  curl: typeof curl;
}

const test = base.extend<{ outside: Outside }>({
  outside: ({ postern }, use) =>
    withNginx(LOCATION.replace("http://127.0.0.1:8750", postern.url), (nginx) => {
      const host = `${HOST}:${String(nginx.port)}`;
      const origin = `https://${host}`;
      const url = `${origin}/3d`;
      const reach = ["--cacert", nginx.certificate, "--resolve", `${host}:127.0.0.1`];
      postern.aliases.push(origin);
      return use({
        ...nginx,
        origin,
        url,
        curl: (path = "", ...args) => curl(...reach, url + path, ...args),
      });
    }),
});

// Chromium cannot be handed one certificate to trust.
test.use({ settings: 'trusted_proxies = ["127.0.0.1"]', ignoreHTTPSErrors: true });

async function logIn(page: Page, outside: Outside) {
  await page.goto(`${outside.url}/-/account`);
  await sendLogin(page, "ada");
  await expect(page).toHaveURL(`${outside.url}/-/account`);
}

test("a person logs in, makes a key and logs out without leaving the prefix", async ({
  page,
  outside,
}) => {
  const strays: string[] = [];
  page.on("response", (response) => {
    const url = response.url();
    if (!url.startsWith(`${outside.url}/`) || response.status() >= 400) strays.push(url);
  });
  await page.goto(`${outside.url}/`);
  await expect(title(page)).toHaveText("Log in");
  const polled = page.waitForResponse(outside.url + SESSION);
  await logIn(page, outside);
  await hydrated(page);
  await polled;
  expect(await page.context().cookies()).toMatchObject([
    { name: "postern_session", domain: HOST, path: "/3d/", secure: true, httpOnly: true },
  ]);

  await field(page, "Name").fill("Slicer");
  await button(page, "Make key").click();
  const key = await shownSecret(page, "Your new key");
  expect((await outside.curl("/api/version", "-H", `X-Api-Key: ${key}`)).status).toBe(200);
  expect(strays).toEqual([]);

  await button(page, "Log out").click();
  await expect(title(page)).toHaveText("Log in");
  expect(page.url()).toContain(`${outside.url}/-/login`);
  expect(await page.context().cookies()).toEqual([]);
});

test("a change must come from the public scheme, host and port", async ({ outside, postern }) => {
  const login = await outside.curl(SESSION, ...json({ username: "ada", password: PASSWORD }));
  const session = ["-b", cookie(login, "postern_session")];
  const makeKey = async (origin: string) =>
    (await outside.curl("/x/api-key.cgi", "-X", "POST", ...session, "-H", `Origin: ${origin}`))
      .status;
  for (const other of [outside.origin.replace("https", "http"), `https://${HOST}`, postern.url]) {
    expect(await makeKey(other), other).toBe(403);
  }
  expect(await makeKey(outside.origin)).toBe(200);
});

test("a websocket opens from a page and from moonraker-api", async ({ page, outside, postern }) => {
  await logIn(page, outside);
  const reply = await page.evaluate(
    (url) =>
      new Promise<string>((resolve, reject) => {
        const socket = new WebSocket(url);
        socket.addEventListener("open", () => {
          socket.send(JSON.stringify({ jsonrpc: "2.0", method: "access.get_user", id: 1 }));
        });
        socket.addEventListener("message", (message) => {
          resolve(message.data as string);
        });
        socket.addEventListener("error", () => {
          reject(new Error("the websocket did not open"));
        });
      }),
    `${outside.url.replace("https", "wss")}/websocket`,
  );
  expect(JSON.parse(reply)).toMatchObject({ result: { username: "ada" } });

  const options = {
    key: await newKey(postern, "sam"),
    certificate: outside.certificate,
  };
  const url = outside.url.replace(HOST, "127.0.0.1");
  expect(await moonrakerApi(url, [["access.get_user", {}]], options)).toMatchObject([
    { username: "sam" },
  ]);
});

test("OctoPrint's cookies, CSRF token and URLs keep the scheme, port and prefix", async ({
  outside,
}) => {
  const suffix = `_P${String(outside.port)}_R|3d`;
  const csrf = cookie(await outside.curl("/login/"), `csrf_token${suffix}`);
  const token = ["-H", `X-CSRF-Token: ${csrf.replace(/.*=/, "")}`];
  const credentials = json({ user: "ada", pass: PASSWORD });
  const login = await outside.curl("/api/login", "-b", csrf, ...token, ...credentials);
  for (const line of login.headers["set-cookie"] ?? []) {
    expect(line.split("; ")).toEqual(expect.arrayContaining(["Secure", "Path=/3d/"]));
  }
  const logout = ["-X", "POST", "-b", `${csrf}; ${cookie(login, `session${suffix}`)}`];
  expect((await outside.curl("/api/logout", ...logout)).status).toBe(400);
  expect((await outside.curl("/api/logout", ...logout, ...token)).status).toBe(204);

  const asked = await outside.curl("/plugin/appkeys/request", ...json({ app: "Slicer" }));
  const { app_token } = asked.json as { app_token: string };
  expect(asked.headers.location).toEqual([`${outside.url}/plugin/appkeys/request/${app_token}`]);
  expect(asked.json).toMatchObject({
    auth_dialog: `${outside.url}/plugin/appkeys/auth/${app_token}`,
  });
});

test("Thingino's and ESP3D's redirects and cookies do too", async ({ page, outside }) => {
  await page.goto(`${outside.url}/x/ch0.jpg`);
  await expect(title(page)).toHaveText("Log in");
  expect(page.url()).toContain(`${outside.url}/`);

  const form = `SUBMIT=yes&USER=ada&PASSWORD=${encodeURIComponent(PASSWORD)}`;
  for (const login of [
    await outside.curl("/x/login.cgi", ...json({ username: "ada", password: PASSWORD })),
    await outside.curl("/login", "-d", form),
  ]) {
    expect(login.headers["set-cookie"]?.length).toBeGreaterThan(0);
    for (const line of login.headers["set-cookie"] ?? []) {
      expect(line.split("; ")).toEqual(expect.arrayContaining(["Secure", "Path=/3d/"]));
    }
  }
});

test("the heartbeat streams through the proxy", async ({ outside, postern }) => {
  const url = `${outside.url.replace(HOST, "127.0.0.1")}/x/json-heartbeat.cgi`;
  const keyed = ["-H", `X-API-Key: ${await newKey(postern, "sam")}`];
  expect(await firstEvent("--cacert", outside.certificate, url, ...keyed)).toMatchObject({
    time_now: expect.any(Number),
  });
});

// The requests that Thingino's documentation shows, sent by curl.

import { newUser } from "../../support/accounts";
import { cookie, curlAt, firstEvent, json } from "../../support/clients";
import { expect, test } from "../../support/fixtures";
import { stringAt } from "../../support/json";
import { PASSWORD } from "../../support/postern";

const NO_DEVICE = 404;
const HEARTBEAT = "/x/json-heartbeat.cgi";
const BEAT = { time_now: expect.any(Number) };

test("a session makes a key, which scripts use until it is deleted", async ({ postern }) => {
  const call = curlAt(postern.url);
  const wrong = await call("/x/login.cgi", ...json({ username: "ada", password: "not this one" }));
  expect(wrong.json).toEqual({ error: { code: 401, message: "Invalid credentials" } });
  const login = await call("/x/login.cgi", ...json({ username: "ada", password: PASSWORD }));
  expect(login.json).toEqual({ success: true, is_default_password: false });
  expect(login.headers["set-cookie"]?.[0]?.split("; ")).toEqual(
    expect.arrayContaining(["Path=/", "HttpOnly", "SameSite=Strict", "Max-Age=3600"]),
  );
  const session = ["-b", cookie(login, "thingino_session")];
  const status = async () => (await call("/x/session-status.cgi", ...session)).json;
  expect(await status()).toMatchObject({ authenticated: true, username: "ada" });

  const manage = async (verb: string) =>
    (await call("/x/api-key.cgi", "-X", verb, ...session)).json;
  expect(await manage("GET")).toEqual({ exists: false });
  const made = await manage("POST");
  expect(made).toEqual({ api_key: expect.stringMatching(/^[0-9a-f]{64}$/), generated: true });
  const key = stringAt(made, "api_key");
  expect(await manage("GET")).toEqual({ api_key: key, exists: true });

  const keyed = ["-H", `X-API-Key: ${key}`];
  const requests: [string, ...string[]][] = [
    ["/x/ch0.jpg"],
    ["/x/ch0.mjpg"],
    ["/x/json-config-webui.cgi"],
    ["/x/json-config-webui.cgi", "-X", "POST", ...json({ theme: "dark" })],
  ];
  for (const request of requests) {
    expect((await call(...request, ...keyed)).status, request.join(" ")).toBe(NO_DEVICE);
    expect((await call(...request)).status, request.join(" ")).toBe(401);
  }
  expect((await call("/x/ch0.jpg", ...session)).status).toBe(NO_DEVICE);
  expect(await firstEvent(postern.url + HEARTBEAT, ...keyed)).toMatchObject(BEAT);
  expect((await call(HEARTBEAT)).status).toBe(401);

  expect(await manage("DELETE")).toEqual({ deleted: true });
  expect((await call("/x/ch0.jpg", ...keyed)).status).toBe(401);
  const toLogin = { status: 302, headers: { location: ["/login.html"] } };
  expect(await call("/x/logout.cgi", ...session)).toMatchObject(toLogin);
  expect(await status()).toMatchObject({ authenticated: false });
  expect(await call("/x/ch0.jpg", "-H", "Accept: text/html")).toMatchObject(toLogin);
});

test("a password in the URL is not accepted", async ({ postern }) => {
  const url = postern.url.replace("//", `//ada:${encodeURIComponent(PASSWORD)}@`);
  expect((await curlAt(url)("/x/ch0.jpg")).status).toBe(401);
});

test("the factory password holds back the heartbeat until it is changed", async ({ postern }) => {
  await newUser(postern, "root", "admin", "root");
  const call = curlAt(postern.url);
  const login = await call("/x/login.cgi", ...json({ username: "root", password: "root" }));
  expect(login.json).toEqual({ success: true, is_default_password: true });
  const session = ["-b", cookie(login, "thingino_session")];
  expect((await call(HEARTBEAT, ...session)).status).toBe(403);

  // The page's own request names no content type.
  const body = JSON.stringify({ password: "new_secure_password" });
  const changed = await call("/x/json-config-webui.cgi", ...session, "-d", body);
  expect(changed.json).toEqual({ status: "ok" });
  expect((await call("/x/session-status.cgi", ...session)).json).toMatchObject({
    is_default_password: false,
  });
  expect(await firstEvent(postern.url + HEARTBEAT, ...session)).toMatchObject(BEAT);
});

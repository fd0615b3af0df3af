import { newUser } from "../support/accounts";
import { cookie, curlAt, json } from "../support/clients";
import { expect, test } from "../support/fixtures";
import { at, stringAt } from "../support/json";
import { PASSWORD } from "../support/postern";
import { RpcSocket } from "../support/rpc";
import { logIn, title } from "../support/steps";

test("one account works in all four dialects, and disabling it ends them all", async ({
  page,
  postern,
}) => {
  const call = curlAt(postern.url);
  const status =
    (path: string, ...args: string[]) =>
    async () =>
      (await call(path, ...args)).status;
  const kim = { username: "kim", password: PASSWORD };
  await newUser(postern, "kim", "user");

  const logins = {
    moonraker: () => call("/access/login", ...json(kim)),
    octoprint: () => call("/api/login", ...json({ user: "kim", pass: PASSWORD })),
    thingino: () => call("/x/login.cgi", ...json(kim)),
    esp3d: () =>
      call("/login", "-d", "SUBMIT=yes&USER=kim", "--data-urlencode", `PASSWORD=${PASSWORD}`),
  };
  const token = stringAt((await logins.moonraker()).json, "result.token");
  const bearer = ["-H", `Authorization: Bearer ${token}`];
  const key = stringAt((await call("/access/api_key", ...bearer)).json, "result");
  const keyed = ["-H", `X-Api-Key: ${key}`];
  const octoprint = cookie(await logins.octoprint(), `session_P${new URL(postern.url).port}`);
  const thingino = cookie(await logins.thingino(), "thingino_session");
  const esp3d = cookie(await logins.esp3d(), "ESP3D_SESSIONID");
  const socket = await RpcSocket.open(`${postern.url}/websocket`);
  await socket.call("access.login", kim);
  await logIn(page, "kim");

  const capabilities = "/command?cmd=%5BESP800%5D";
  const heartbeat = "/x/json-heartbeat-slow.cgi";
  const ways: [name: string, ask: () => Promise<unknown>, refusal: number][] = [
    ["Moonraker's token", status("/access/user", ...bearer), 401],
    ["a key at Moonraker", status("/access/user", ...keyed), 401],
    [
      "Moonraker's socket",
      async () => at(await socket.call("access.get_user"), "error.code") ?? 200,
      -32602,
    ],
    ["OctoPrint's cookie", status("/api/version", "-b", octoprint), 403],
    ["a key at OctoPrint", status("/api/version", ...keyed), 403],
    ["Thingino's cookie", status(heartbeat, "-b", thingino), 401],
    ["a key at Thingino", status(heartbeat, ...keyed), 401],
    ["ESP3D's cookie", status(capabilities, "-b", esp3d), 401],
    ["ESP3D's Basic", status(capabilities, "-u", `kim:${PASSWORD}`), 401],
  ];
  for (const [name, ask] of ways) expect(await ask(), name).toBe(200);
  const stream = await fetch(`${postern.url}/x/json-heartbeat.cgi`, {
    headers: { Cookie: thingino },
  });
  expect(stream.status).toBe(200);

  postern.run(["user", "disable", "kim"]);
  // The stream has no other end, and once it has ended the server has seen the change.
  expect(await stream.text()).toContain("data: ");
  for (const [name, ask, refusal] of ways) expect(await ask(), name).toBe(refusal);
  const refusals = [];
  for (const login of Object.values(logins)) refusals.push((await login()).status);
  expect(refusals).toEqual([401, 403, 401, 401]);
  await page.reload();
  await expect(title(page)).toHaveText("Log in");
});

// What ESP3D's documentation describes, sent by curl.

import { newUser } from "../../support/accounts";
import { cookie, curlAt } from "../../support/clients";
import { expect, test } from "../../support/fixtures";
import { PASSWORD, type Postern } from "../../support/postern";

/** Sends commands to `http://user:password@host`, or with no login. */
function commands(postern: Postern, user?: string, password = PASSWORD) {
  const login = user ? `${user}:${encodeURIComponent(password)}@` : "";
  const call = curlAt(postern.url.replace("//", `//${login}`));
  return async (line: string, ...args: string[]) => {
    const { status, text } = await call(
      "/command",
      "-G",
      "--data-urlencode",
      `cmd=${line}`,
      ...args,
    );
    return `${String(status)} ${text.trim()}`;
  };
}

test("a password in the URL gives the rights of its level", async ({ postern }) => {
  await newUser(postern, "kim", "user");
  const [guest, user, admin] = [
    commands(postern),
    commands(postern, "kim"),
    commands(postern, "ada"),
  ];
  expect(await guest("[ESP500]")).toBe("200 guest");
  expect(await user("[ESP500]")).toBe("200 user");
  expect(await admin("[ESP500]json")).toBe('200 {"cmd":"500","status":"ok","data":"admin"}');
  expect(await guest("[ESP0]")).toContain("200 [List of ESP3D commands]");
  expect(await guest("[ESP800]")).toMatch(/^401 /);
  expect(await commands(postern, "kim", "not this one")("[ESP800]")).toMatch(/^401 /);
  expect(await user("[ESP800]")).toContain("Authentication: Enabled");

  expect(await user("[ESP510]")).toBe("200 3");
  expect(await user("[ESP510]10")).toMatch(/^401 /);
  expect(await admin("[ESP510]10")).toBe("200 ok");
  expect(await user("[ESP510]")).toBe("200 10");
  expect(await user("[ESP444]RESTART")).toMatch(/no device/i);
  expect(await user("[ESP444]RESET")).toMatch(/^401 /);
});

test("the factory passwords only allow their own change", async ({ postern }) => {
  for (const [name, change, fresh] of [
    ["admin", "[ESP550]", "copper-gantry"],
    ["user", "[ESP555]", "woollen-spool"],
  ] as const) {
    await newUser(postern, name, name, name);
    const factory = commands(postern, name, name);
    expect(await factory("[ESP800]")).toMatch(/^40[13] .*password/);
    expect(await factory(`${change}${fresh}`)).toBe("200 ok");
    expect(await factory("[ESP800]")).toMatch(/^401 /);
    const changed = commands(postern, name, fresh);
    expect(await changed(change)).toBe("200 ********");
    expect(await commands(postern)(`[ESP500]pwd=${fresh}`)).toBe(`200 ${name}`);
  }
});

test("a login's cookie lasts until it disconnects", async ({ postern }) => {
  const call = curlAt(postern.url);
  const form = ["-d", "SUBMIT=yes&USER=ada", "--data-urlencode", `PASSWORD=${PASSWORD}`];
  const session = cookie(await call("/login", ...form), "ESP3D_SESSIONID");
  expect(session).toMatch(/=.{25}$/);
  expect(await commands(postern)("[ESP500]", "-b", session)).toBe("200 admin");
  expect((await call("/login?DISCONNECT=YES", "-b", session)).json).toEqual({
    status: "disconnected",
    authentication_lvl: "guest",
  });
  expect(await commands(postern)("[ESP500]", "-b", session)).toBe("200 guest");
});

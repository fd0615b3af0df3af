// The requests that Moonraker's documentation shows, sent by curl.

import { curlAt, json } from "../../support/clients";
import { expect, test } from "../../support/fixtures";
import { at, stringAt } from "../../support/json";
import { PASSWORD } from "../../support/postern";

const JWT = expect.stringMatching(/^[\w-]+\.[\w-]+\.[\w-]+$/);
const KEY = expect.stringMatching(/^[0-9a-f]{32}$/);
const TIME = expect.any(Number);

for (const transport of ["HTTP", "JSON-RPC"]) {
  test(`Moonraker's twelve endpoints answer as published, over ${transport}`, async ({
    postern,
  }) => {
    const call = curlAt(postern.url);
    let credential: string[] = [];
    const result = async (route: string, method: string, params?: object) => {
      const [verb = "", path = ""] = route.split(" ");
      const message = { jsonrpc: "2.0", method, params, id: 1323 };
      const reply = await (transport === "HTTP"
        ? call(path, "-X", verb, ...credential, ...(params ? json(params) : []))
        : call("/server/jsonrpc", ...credential, ...json(message)));
      expect(reply, route).toMatchObject({ status: 200, json: { result: expect.anything() } });
      return at(reply.json, "result");
    };
    const bearer = (answer: unknown) => [
      "-H",
      `Authorization: Bearer ${stringAt(answer, "token")}`,
    ];
    const source = "moonraker";
    const tokens = { token: JWT, refresh_token: JWT, source };

    expect(await result("GET /access/info", "access.info")).toEqual({
      default_source: source,
      available_sources: [source],
      login_required: expect.any(Boolean),
      trusted: false,
    });
    const ada = { username: "ada", password: PASSWORD, source };
    const login = await result("POST /access/login", "access.login", ada);
    expect(login).toEqual({ username: "ada", ...tokens, action: "user_logged_in" });
    const refresh = { refresh_token: stringAt(login, "refresh_token") };
    const renewed = await result("POST /access/refresh_jwt", "access.refresh_jwt", refresh);
    expect(renewed).toEqual({ username: "ada", token: JWT, source, action: "user_jwt_refresh" });

    credential = bearer(renewed);
    const record = (username: string) => ({ username, source, created_on: TIME });
    expect(await result("GET /access/user", "access.get_user")).toEqual(record("ada"));
    const oneshot = await result("GET /access/oneshot_token", "access.oneshot_token");
    expect(oneshot).toMatch(/^[A-Z2-7]{32}$/);
    const redeem = async () => (await call(`/access/user?token=${String(oneshot)}`)).status;
    expect([await redeem(), await redeem()]).toEqual([200, 401]);

    const first = await result("GET /access/api_key", "access.get_api_key");
    const second = await result("POST /access/api_key", "access.post_api_key");
    expect([first, second]).toEqual([KEY, KEY]);
    const tryKey = async (key: unknown) =>
      (await call("/access/user", "-H", `X-Api-Key: ${String(key)}`)).status;
    expect([await tryKey(first), await tryKey(second)]).toEqual([401, 200]);

    const username = "my_user";
    const password = "my_password";
    const created = await result("POST /access/user", "access.post_user", { username, password });
    expect(created).toEqual({ username, ...tokens, action: "user_created" });
    expect(await result("GET /access/users/list", "access.users.list")).toEqual({
      users: expect.arrayContaining(["ada", "sam", username].map(record)),
    });

    credential = bearer(created);
    const change = { password, new_password: "my_new_pass" };
    expect(await result("POST /access/user/password", "access.user.password", change)).toEqual({
      username,
      action: "user_password_reset",
    });
    expect(await result("POST /access/logout", "access.logout")).toEqual({
      username,
      action: "user_logged_out",
    });
    expect((await call("/access/user", ...credential)).status).toBe(401);

    credential = bearer(login);
    expect(await result("DELETE /access/user", "access.delete_user", { username })).toEqual({
      username,
      action: "user_deleted",
    });
  });
}

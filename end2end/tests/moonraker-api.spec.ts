import { newKey } from "../support/accounts";
import { moonrakerApi } from "../support/clients";
import { expect, test } from "../support/fixtures";
import { stringAt } from "../support/json";
import { PASSWORD } from "../support/postern";

const UNAUTHORIZED = { error: { code: -32602, message: "Unauthorized" } };
const CLIENT = { client_name: "Test", version: "1", type: "other", url: "http://localhost" };

test("moonraker-api connects with a key, and has its owner's rights", async ({ postern }) => {
  const key = await newKey(postern, "sam");
  const results = await moonrakerApi(
    postern.url,
    [
      ["server.connection.identify", CLIENT],
      ["access.get_user", {}],
      ["printer.print.cancel", {}],
    ],
    { key },
  );
  expect(results).toMatchObject([
    { connection_id: expect.any(Number) },
    { username: "sam", source: "moonraker" },
    { error: { code: 403 } },
  ]);
});

test("moonraker-api logs in on an open socket, and gets a key that outlasts it", async ({
  postern,
}) => {
  const results = await moonrakerApi(postern.url, [
    ["access.get_user", {}],
    ["access.login", { username: "ada", password: "not this one" }],
    ["access.login", { username: "ada", password: PASSWORD }],
    ["access.post_api_key", {}],
    ["access.logout", {}],
    ["access.get_user", {}],
  ]);
  expect(results).toMatchObject([
    UNAUTHORIZED,
    { error: { code: -32602 } },
    { username: "ada", action: "user_logged_in" },
    expect.stringMatching(/^[0-9a-f]{32}$/),
    { username: "ada", action: "user_logged_out" },
    UNAUTHORIZED,
  ]);

  const whoHas = (key: string) => moonrakerApi(postern.url, [["access.get_user", {}]], { key });
  expect(await whoHas(stringAt(results, "3"))).toMatchObject([{ username: "ada" }]);
  expect(await whoHas("88888888")).toEqual([UNAUTHORIZED]);
});

test("a key that was only read, as Fluidd reads it, ends with the login", async ({ postern }) => {
  const login = ["access.login", { username: "ada", password: PASSWORD }] as [string, object];
  const key = stringAt(await moonrakerApi(postern.url, [login, ["access.get_api_key", {}]]), "1");
  const whoHasIt = () => moonrakerApi(postern.url, [["access.get_user", {}]], { key });
  expect(await whoHasIt()).toMatchObject([{ username: "ada" }]);
  await postern.report(["session", "end", "ada"]);
  await expect.poll(whoHasIt).toEqual([UNAUTHORIZED]);
});

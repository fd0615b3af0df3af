// Every authentication request of Moonraker's, with its failures.

import { stringAt } from "../support/json";
import { RpcSocket } from "../support/rpc";
import type { Transcript } from "./transcript";

const ROUTES = {
  "access.info": "GET /access/info",
  "access.login": "POST /access/login",
  "access.logout": "POST /access/logout",
  "access.refresh_jwt": "POST /access/refresh_jwt",
  "access.get_user": "GET /access/user",
  "access.post_user": "POST /access/user",
  "access.delete_user": "DELETE /access/user",
  "access.users.list": "GET /access/users/list",
  "access.user.password": "POST /access/user/password",
  "access.oneshot_token": "GET /access/oneshot_token",
  "access.get_api_key": "GET /access/api_key",
  "access.post_api_key": "POST /access/api_key",
};

type Method = keyof typeof ROUTES;
type Headers = Record<string, string>;
/** Makes and records one call as one caller, and returns the answer's body. */
type Call = (name: string, method: Method, params?: object) => Promise<unknown>;
type Transport = (log: Transcript, headers: Headers) => Call;

const PASSWORD = "purge line ribbon";
const NEW_PASSWORD = "glass bed marmalade";
const CLIENT = { client_name: "Test", version: "1", type: "other", url: "http://localhost" };

const bearer = (token: string) => ({ Authorization: `Bearer ${token}` });
const request = (method: string, params?: unknown) => ({ jsonrpc: "2.0", method, params, id: 1 });

const overHttp: Transport = (log, headers) => async (name, method, params) =>
  (await log.http(name, ROUTES[method], { headers, body: params })).body;

const overPost: Transport = (log, headers) => async (name, method, params) =>
  post(log, name, headers, request(method, params));

const overSocket: Transport = (log, headers) => {
  let socket: RpcSocket | undefined;
  return async (name, method, params) => {
    socket ??= await open(log, headers);
    return log.rpc(name, await socket.call(method, params));
  };
};

const open = (log: Transcript, headers: Headers = {}, query = "") =>
  RpcSocket.open(`${log.server.url}/websocket${query}`, { headers });

async function post(log: Transcript, name: string, headers: Headers, sent: object | string) {
  const { status, body } = await log.send("POST /server/jsonrpc", { headers, body: sent });
  if (status === 200 && body !== undefined) return log.rpc(name, body);
  log.entries.push({ name, status: String(status), body });
  return body;
}

/** A login that is not under test. */
async function logIn(log: Transcript, { username, password }: typeof log.server) {
  const { body } = await log.send("POST /access/login", { body: { username, password } });
  return { token: stringAt(body, "result.token"), refresh: stringAt(body, "result.refresh_token") };
}

async function strangers(log: Transcript, transport: Transport) {
  const { username, password } = log.server;
  const call = transport(log, {});
  const open = ["access.info", "access.login", "access.refresh_jwt"];
  for (const method of Object.keys(ROUTES) as Method[]) {
    const params = method === "access.post_user" ? { username: "eve", password } : undefined;
    if (!open.includes(method)) await call(`${method} with no login`, method, params);
  }
  await call("info", "access.info");
  await call("wrong password", "access.login", { username, password: "not this one" });
  await call("unknown name", "access.login", { username: "nobody", password });
  await call("reserved name", "access.login", { username: "_API_KEY_USER_", password });
  await call("login with no name", "access.login", { password });
  await call("login with no password", "access.login", { username });
  await call("unknown source", "access.login", { username, password, source: "other" });
  await call("LDAP with no directory", "access.login", { username, password, source: "ldap" });
  await call("refresh with no token", "access.refresh_jwt", {});
  await call("refresh with nonsense", "access.refresh_jwt", { refresh_token: "nonsense" });
  await call("login", "access.login", { username, password });
  await call("login with a source", "access.login", { username, password, source: "MOONRAKER" });
}

async function accounts(log: Transcript, transport: Transport) {
  const { token, refresh } = await logIn(log, log.server);
  const owner = transport(log, bearer(token));
  await owner("info when logged in", "access.info");
  await owner("current user", "access.get_user");
  await owner("refresh", "access.refresh_jwt", { refresh_token: refresh });
  await owner("refresh with an access token", "access.refresh_jwt", { refresh_token: token });
  await owner("oneshot token", "access.oneshot_token");
  await owner("read the key", "access.get_api_key");
  const key = stringAt(await owner("replace the key", "access.post_api_key"), "result");

  const kim = { username: "kim", password: PASSWORD };
  const created = await owner("create a user", "access.post_user", kim);
  await owner("create a user twice", "access.post_user", kim);
  await owner("create with no password", "access.post_user", { username: "lee" });
  await owner("create a reserved name", "access.post_user", { ...kim, username: "_TRUSTED_USER_" });
  await owner("create in LDAP", "access.post_user", { ...kim, username: "lee", source: "ldap" });
  await owner("create with a short password", "access.post_user", {
    username: "lo",
    password: "x",
  });
  await owner("list users", "access.users.list");
  await owner("delete an unknown user", "access.delete_user", { username: "nobody" });
  await owner("delete oneself", "access.delete_user", { username: log.server.username });
  await owner("delete with no name", "access.delete_user", {});

  const program = transport(log, { "X-Api-Key": key });
  const change = { password: PASSWORD, new_password: NEW_PASSWORD };
  await program("current user by key", "access.get_user");
  await program("oneshot token by key", "access.oneshot_token");
  await program("logout by key", "access.logout");
  await program("password change by key", "access.user.password", change);

  const user = transport(log, bearer(stringAt(created, "result.token")));
  await user("a user lists users", "access.users.list");
  await user("a user creates a user", "access.post_user", { ...kim, username: "max" });
  await user("a user deletes a user", "access.delete_user", { username: "max" });
  await user("wrong current password", "access.user.password", { ...change, password: "wrong" });
  await user("no new password", "access.user.password", { password: PASSWORD });
  await user("password change", "access.user.password", change);
  await user("current user after a password change", "access.get_user");
  await user("logout", "access.logout");
  const ended = { refresh_token: stringAt(created, "result.refresh_token") };
  await owner("refresh after logout", "access.refresh_jwt", ended);
  await owner("delete a user", "access.delete_user", { username: "kim" });

  // Leaves the accounts as they were, whichever of them this server made.
  for (const username of ["lo", "max"]) {
    await log.send("DELETE /access/user", { headers: bearer(token), body: { username } });
  }
}

async function credentials(log: Transcript) {
  const { username, password } = log.server;
  const { token, refresh } = await logIn(log, log.server);
  const headers = bearer(token);
  const me = (name: string, sent: Headers, query = "") =>
    log.http(name, `GET /access/user${query}`, { headers: sent });
  const read = async (route: string) =>
    stringAt((await log.send(route, { headers })).body, "result");

  await me("token in X-Access-Token", { "X-Access-Token": token });
  await me("token in the query", {}, `?access_token=${token}`);
  await me("nonsense as a token", bearer("nonsense"));
  await me("forged token", bearer(`${token.replace(/[^.]*$/, "")}${refresh.replace(/.*\./, "")}`));
  await me("refresh token as a token", bearer(refresh));
  await me("Basic", { Authorization: `Basic ${btoa(`${username}:${password}`)}` });
  await log.http("info with a bad token", "GET /access/info", { headers: bearer("nonsense") });

  const oneshot = `?token=${await read("GET /access/oneshot_token")}`;
  await me("oneshot token used once", {}, oneshot);
  await me("oneshot token used twice", {}, oneshot);
  await me("wrong key", { "X-Api-Key": "88888888" });
  await me("wrong key beside a token", { ...headers, "X-Api-Key": "88888888" });
  await log.http("info with a wrong key", "GET /access/info", { headers: { "X-Api-Key": "8" } });
  const old = await read("GET /access/api_key");
  await read("POST /access/api_key");
  await me("replaced key", { "X-Api-Key": old });

  const form = new URLSearchParams({ username, password });
  await log.http("login by form", "POST /access/login", { body: form });
  await log.http("login by query", `POST /access/login?${form.toString()}`);
  await log.http("login with broken JSON", "POST /access/login", { body: "{" });
  await log.http("wrong verb", "GET /access/login", { headers });
  await log.http("unknown path", "GET /access/nothing", { headers });
  await log.http("unknown path with no login", "GET /access/nothing");
  await log.http("device route with no login", "GET /server/info");
  await log.http("server info", "GET /server/info", { headers });
  await log.http("device route", "GET /server/files/list", { headers });

  const other = await logIn(log, log.server);
  await log.send("POST /access/logout", { headers });
  await me("token after its logout", headers);
  await me("token after another login's logout", bearer(other.token));
}

async function framing(log: Transcript) {
  const headers = bearer((await logIn(log, log.server)).token);
  const socket = await open(log, headers);
  const messages = {
    "broken JSON": "{",
    "no version": { method: "access.info", id: 1 },
    "number as a method": { jsonrpc: "2.0", method: 5, id: 1 },
    "unknown method": request("access.nothing"),
    "params as a list": request("access.info", []),
    "text as an id": { ...request("access.info"), id: "one" },
    "failure with no id": { jsonrpc: "2.0", method: "access.nothing" },
    batch: [request("access.get_user"), { ...request("access.nothing"), id: 2 }],
  };
  for (const [name, message] of Object.entries(messages)) {
    const text = typeof message === "string" ? message : JSON.stringify(message);
    log.rpc(name, await socket.exchange(text));
    await post(log, name, headers, text);
  }
  await post(log, "call with no id", headers, { jsonrpc: "2.0", method: "access.info" });
  const form = new URLSearchParams({ method: "access.info" });
  await log.http("JSON-RPC as a form", "POST /server/jsonrpc", { headers, body: form });
  await log.http("JSON-RPC by GET", "GET /server/jsonrpc", { headers });
}

async function sockets(log: Transcript) {
  const { username, password } = log.server;
  const { token } = await logIn(log, log.server);
  const headers = bearer(token);
  const read = async (route: string) =>
    stringAt((await log.send(route, { headers })).body, "result");
  const me = async (name: string, socket: RpcSocket) =>
    log.rpc(name, await socket.call("access.get_user"));
  const identify = async (name: string, socket: RpcSocket, params: object) =>
    log.rpc(name, await socket.call("server.connection.identify", { ...CLIENT, ...params }));

  const first = await open(log);
  await identify("identify with no login", first, {});
  await identify("identify with a wrong key", first, { api_key: "88888888" });
  await identify("identify with nonsense", first, { access_token: "nonsense" });
  await identify("identify with no name", first, { access_token: token, client_name: undefined });
  await identify("identify as an unknown type", first, { access_token: token, type: "toaster" });
  await identify("identify", first, { access_token: token });
  await identify("identify twice", first, { access_token: token });
  await me("socket after identify", first);
  log.rpc("socket's id", await first.call("server.websocket.id"));

  const keyed = await open(log);
  await identify("identify by key", keyed, { api_key: await read("GET /access/api_key") });
  await read("POST /access/api_key");
  await me("socket after its key was replaced", keyed);
  const oneshot = await read("GET /access/oneshot_token");
  await me("socket opened with a oneshot token", await open(log, {}, `?token=${oneshot}`));
  await me("socket opened with a bad token", await open(log, bearer("nonsense")));

  const second = await open(log);
  await second.call("access.login", { username, password });
  await me("socket after login", second);
  await first.call("access.post_user", { username: "kim", password: PASSWORD });
  log.rpc("notice of a new user", await second.notification("notify_user_created"));
  const kim = await open(log);
  await kim.call("access.login", { username: "kim", password: PASSWORD });
  await first.call("access.delete_user", { username: "kim" });
  log.rpc("notice of a deleted user", await second.notification("notify_user_deleted"));
  await kim.notification("notify_user_deleted");
  await me("socket of a deleted user", kim);
  await second.call("access.logout");
  log.rpc("notice of a logout", await second.notification("notify_user_logged_out"));
  await me("socket after logout", second);
  await identify("identify with an ended token", await open(log), {
    access_token: await endedToken(log),
  });
}

async function endedToken(log: Transcript): Promise<string> {
  const { token } = await logIn(log, log.server);
  await log.send("POST /access/logout", { headers: bearer(token) });
  return token;
}

export async function moonrakerScript(log: Transcript): Promise<void> {
  for (const transport of [overHttp, overPost, overSocket]) {
    await strangers(log, transport);
    await accounts(log, transport);
  }
  await credentials(log);
  await framing(log);
  await sockets(log);
}

// Every authentication request of OctoPrint's, with its failures.

import { at, stringAt } from "../support/json";
import type { Options, Reply, Transcript } from "./transcript";

const PASSWORD = "purge line ribbon";
const NEW_PASSWORD = "glass bed marmalade";

/** Keeps cookies and repeats the CSRF token, as OctoPrint's own pages do. */
class Browser {
  private readonly cookies = new Map<string, string>();

  private constructor(private readonly log: Transcript) {}

  static async atLoginPage(log: Transcript): Promise<Browser> {
    const browser = new Browser(log);
    browser.keep(await log.send("GET /login/"));
    return browser;
  }

  get cookie() {
    return { Cookie: [...this.cookies].map((pair) => pair.join("=")).join("; ") };
  }

  async ask(name: string, request: string, body?: Options["body"]): Promise<unknown> {
    const token = this.cookies.get(`csrf_token_P${new URL(this.log.server.url).port}`) ?? "";
    const headers = { ...this.cookie, "X-CSRF-Token": token };
    return this.keep(await this.log.http(name, request, { headers, body }));
  }

  private keep({ headers, body }: Reply): unknown {
    for (const line of headers.getSetCookie()) {
      const [, name = "", value] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    return body;
  }
}

async function guests(log: Transcript) {
  const { username: user, password: pass } = log.server;
  const guest = await Browser.atLoginPage(log);
  await guest.ask("guest's current user", "GET /api/currentuser");
  await guest.ask("guest's passive login", "POST /api/login", { passive: true });
  await guest.ask("guest's logout", "POST /api/logout");
  await guest.ask("permissions", "GET /api/access/permissions");
  const guarded = ["version", "server", "job", "access/users", "access/groups", "plugin/appkeys"];
  for (const path of guarded) await guest.ask(`guest reads ${path}`, `GET /api/${path}`);
  await guest.ask("guest reads a user", `GET /api/access/users/${user}`);
  await guest.ask("guest creates a user", "POST /api/access/users", { name: "eve" });
  await guest.ask("login with no fields", "POST /api/login", {});
  await guest.ask("login with broken JSON", "POST /api/login", "{");
  await guest.ask("wrong verb", "GET /api/login");
  await guest.ask("login by form", "POST /api/login", new URLSearchParams({ user, pass }));
  await log.http("login with no cookie", "POST /api/login", { body: { user, pass } });
  await log.http("passive login with no cookie", "POST /api/login", { body: { passive: true } });
}

async function sessions(log: Transcript, owner: Browser) {
  const { username: user, password: pass } = log.server;
  await owner.ask("login", "POST /api/login", { user, pass });
  await owner.ask("login again", "POST /api/login", { user, pass, remember: true });
  await owner.ask("passive login", "POST /api/login", { passive: true });
  await owner.ask("current user", "GET /api/currentuser");
  await owner.ask("version", "GET /api/version");
  await owner.ask("server", "GET /api/server");
  await owner.ask("device route", "GET /api/job");
  await owner.ask("unknown path", "GET /api/access/nothing");
  await log.http("no CSRF token", "POST /api/logout", { headers: owner.cookie });
  const headers = { ...owner.cookie, "X-CSRF-Token": "wrong" };
  await log.http("wrong CSRF token", "POST /api/logout", { headers });
}

async function personalKeys(log: Transcript, owner: Browser) {
  const route = `/api/access/users/${log.server.username}/apikey`;
  const key = stringAt(await owner.ask("make a key", `POST ${route}`), "apikey");
  const headers = { "X-Api-Key": key };
  const wrong = { "X-Api-Key": "88888888" };
  const passive = { passive: true };
  await log.http("key in a header", "GET /api/version", { headers });
  await log.http("key as Bearer", "GET /api/version", {
    headers: { Authorization: `Bearer ${key}` },
  });
  await log.http("key in the query", `GET /api/version?apikey=${key}`);
  await log.http("current user by key", "GET /api/currentuser", { headers });
  await log.http("passive login by key", "POST /api/login", { headers, body: passive });
  await log.http("wrong key", "GET /api/version", { headers: wrong });
  await log.http("current user by a wrong key", "GET /api/currentuser", { headers: wrong });
  await log.http("change by a wrong key", `POST ${route}`, { headers: wrong });
  await owner.ask("own record with a key", `GET /api/access/users/${log.server.username}`);
  await owner.ask("delete the key", `DELETE ${route}`);
  await log.http("deleted key", "GET /api/version", { headers });
}

async function groups(owner: Browser) {
  const all = "/api/access/groups";
  const lab = { key: "lab", name: "Lab", description: "", permissions: ["WEBCAM"], subgroups: [] };
  await owner.ask("list groups", `GET ${all}`);
  await owner.ask("read a group", `GET ${all}/users`);
  await owner.ask("read an unknown group", `GET ${all}/nothing`);
  await owner.ask("create a group", `POST ${all}`, lab);
  await owner.ask("create a group twice", `POST ${all}`, lab);
  await owner.ask("create a group with no key", `POST ${all}`, { ...lab, key: undefined });
  await owner.ask("change a group", `PUT ${all}/lab`, { permissions: ["PRINT", "FILES_SELECT"] });
  await owner.ask("give a group PRINT alone", `PUT ${all}/lab`, { permissions: ["PRINT"] });
  await owner.ask("give a group a subgroup", `PUT ${all}/lab`, { subgroups: ["readonly"] });
  await owner.ask("change an unknown group", `PUT ${all}/nothing`, { permissions: [] });
  await owner.ask("change the admins", `PUT ${all}/admins`, { permissions: [] });
  await owner.ask("delete the admins", `DELETE ${all}/admins`);
  await owner.ask("delete a group", `DELETE ${all}/lab`);
  await owner.ask("delete an unknown group", `DELETE ${all}/lab`);
}

async function users(log: Transcript, owner: Browser) {
  const all = "/api/access/users";
  const kim = { name: "kim", password: PASSWORD, active: true };
  await owner.ask("list users", `GET ${all}`);
  await owner.ask("list users at the old path", "GET /api/users");
  await owner.ask("create a user", `POST ${all}`, kim);
  await owner.ask("create a user twice", `POST ${all}`, kim);
  await owner.ask("create with no password", `POST ${all}`, { name: "lee", active: true });
  await owner.ask("create with a blank name", `POST ${all}`, { ...kim, name: " " });
  await owner.ask("read a user", `GET ${all}/kim`);
  await owner.ask("read an unknown user", `GET ${all}/nobody`);
  await owner.ask("change an unknown user", `PUT ${all}/nobody`, { active: false });
  await owner.ask("key for an unknown user", `POST ${all}/nobody/apikey`);
  await owner.ask("password for an unknown user", `PUT ${all}/nobody/password`, kim);

  const user = await Browser.atLoginPage(log);
  const change = { current: PASSWORD, password: NEW_PASSWORD };
  const password = `PUT ${all}/kim/password`;
  await user.ask("a user's login", "POST /api/login", { user: "kim", pass: PASSWORD });
  await user.ask("a user reads itself", `GET ${all}/kim`);
  await user.ask("a user reads another", `GET ${all}/${log.server.username}`);
  await user.ask("a user lists users", `GET ${all}`);
  await user.ask("a user lists groups", "GET /api/access/groups");
  await user.ask("a user promotes itself", `PUT ${all}/kim`, { groups: ["admins"] });
  await user.ask("a user makes another's key", `POST ${all}/${log.server.username}/apikey`);
  await user.ask("change settings", `PATCH ${all}/kim/settings`, { interface: { language: "de" } });
  await user.ask("read settings", `GET ${all}/kim/settings`);
  await user.ask("no new password", password, { current: PASSWORD });
  await user.ask("no current password", password, { password: NEW_PASSWORD });
  await user.ask("wrong current password", password, { ...change, current: "wrong" });
  await user.ask("password change", password, change);

  await owner.ask("set another's password", password, { password: PASSWORD });
  await owner.ask("make another's key", `POST ${all}/kim/apikey`);
  await owner.ask("delete another's key", `DELETE ${all}/kim/apikey`);
  await owner.ask("change a user's groups", `PUT ${all}/kim`, { groups: ["readonly"] });
  await owner.ask("give a user a permission", `PUT ${all}/kim`, { permissions: ["PRINT"] });
  await owner.ask("take it back", `PUT ${all}/kim`, { permissions: [] });
  await owner.ask("deactivate a user", `PUT ${all}/kim`, { active: false });
  await user.ask("session of an inactive user", "GET /api/version");
  await user.ask("inactive user's login", "POST /api/login", { user: "kim", pass: PASSWORD });
  await owner.ask("delete oneself", `DELETE ${all}/${log.server.username}`);
  await owner.ask("delete a user", `DELETE ${all}/kim`);
  await owner.ask("delete an unknown user", `DELETE ${all}/kim`);
  await owner.ask("create with a short password", `POST ${all}`, { ...kim, password: "x" });
}

async function applicationKeys(log: Transcript, owner: Browser) {
  const plugin = "/plugin/appkeys";
  const api = "/api/plugin/appkeys";
  await log.http("probe", `GET ${plugin}/probe`);
  await log.http("request with no app", `POST ${plugin}/request`, { body: {} });
  await log.http("poll an unknown request", `GET ${plugin}/request/nothing`);
  await owner.ask("decide an unknown request", `POST ${plugin}/decision/nothing`, {
    decision: true,
  });

  for (const [verdict, decision] of [
    ["denied", false],
    ["granted", true],
  ] as const) {
    const body = { app: "Slicer", user: log.server.username };
    const asked = await log.http("request a key", `POST ${plugin}/request`, { body });
    const poll = `GET ${new URL(asked.headers.get("Location") ?? "").pathname}`;
    await log.http("poll", poll);

    // Pending requests are listed under their random tokens, which are no part of the shape.
    const { body: listed } = await log.send(`GET ${api}`, { headers: owner.cookie });
    const [pending] = Object.values(at(listed, "pending") as object) as unknown[];
    log.entries.push({ name: "pending request", status: "200", body: pending });
    const decide = `POST ${plugin}/decision/${stringAt(pending, "user_token")}`;
    await owner.ask("decide with no decision", decide, {});
    await owner.ask("decide", decide, { decision });
    await log.http(`poll when ${verdict}`, poll);
    await log.http("poll after the answer", poll);
  }

  const command = (name: string, body: object) => owner.ask(name, `POST ${api}`, body);
  await owner.ask("list application keys", `GET ${api}`);
  await owner.ask("list everyone's application keys", `GET ${api}?all=true`);
  await owner.ask("read an application key", `GET ${api}?app=slicer`);
  await owner.ask("read an unknown application key", `GET ${api}?app=nothing`);
  const made = await command("generate an application key", { command: "generate", app: "Phone" });
  const headers = { "X-Api-Key": stringAt(made, "api_key") };
  await log.http("application key", "GET /api/currentuser", { headers });
  await command("generate with no app", { command: "generate" });
  await command("unknown command", { command: "nothing" });
  await command("revoke an application key", { command: "revoke", app: "Phone" });
  await command("revoke an unknown application key", { command: "revoke", app: "Phone" });
  await log.http("revoked application key", "GET /api/version", { headers });
}

/** Last, since OctoPrint allows three failed logins a minute. */
async function failedLogins(log: Transcript) {
  const { username: user, password: pass } = log.server;
  const guest = await Browser.atLoginPage(log);
  await guest.ask("wrong password", "POST /api/login", { user, pass: "not this one" });
  await guest.ask("unknown name", "POST /api/login", { user: "nobody", pass });
}

export async function octoprintScript(log: Transcript): Promise<void> {
  await guests(log);
  const owner = await Browser.atLoginPage(log);
  await sessions(log, owner);
  await personalKeys(log, owner);
  await groups(owner);
  await applicationKeys(log, owner);
  await users(log, owner);
  const { cookie } = owner;
  await owner.ask("logout", "POST /api/logout");
  await owner.ask("after logout", "GET /api/version");
  await log.http("old cookies after logout", "GET /api/version", { headers: cookie });
  await failedLogins(log);
}

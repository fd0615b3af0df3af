import { execFileSync } from "node:child_process";

import { expect, inNode as test } from "./installed";

const WORKSHOP = JSON.stringify({
  accounts: { ada: { role: "viewer" } },
  devices: { voron: { kind: "moonraker", tags: ["printers"] }, cutter: { kind: "laser" } },
  rules: [{ name: "Ended", effect: "allow", role: "user", everyone: true, until: "2001-01-01" }],
  expectations: [{ name: "Safe", anonymous: true, can: "never", permissions: ["system"] }],
});

test("a policy is read as an editor on Windows saves it", ({ engine }) => {
  const saved = Buffer.from(`\ufeff${WORKSHOP.replaceAll("{", "{\r\n")}`, "utf16le");
  expect(new engine.Policy(saved).devices.map(({ name }) => name)).toEqual(["cutter", "voron"]);
});

test("a faulty file gives each problem with its line", ({ engine }) => {
  const saying = (line: number, words: string) => ({
    line,
    message: expect.stringContaining(words) as unknown,
  });
  expect(
    () => new engine.Policy('{"accounts": {"ada": {"role": "vewer"}},\n\n"rulez": []}'),
  ).toThrow(expect.objectContaining({ problems: [saying(1, '"viewer"'), saying(3, '"rules"')] }));
  expect(() => new engine.Profile('{"http":\n{"GET /": "statos"}}')).toThrow(
    expect.objectContaining({ problems: [saying(2, '"status"')] }),
  );
});

test("a request is classified by its device's profile, or by the one given", ({ engine }) => {
  const policy = new engine.Policy(WORKSHOP);
  const ada = { account: "ada", device: "voron" };
  expect(policy.devices[1]).toEqual({ name: "voron", kind: "moonraker", tags: ["printers"] });
  expect(policy.decide({ ...ada, request: "GET /server/info" }).allowed).toBe(true);
  const profile = new engine.Profile('{"http": {"POST /fire": "job.control"}, "card": {}}');
  const fire = { ...ada, device: "cutter", request: "POST /fire", profile };
  expect(policy.decide({ ...fire, at: { unix: 0, utc_offset: 0 } }).allowed).toBe(true);
  // With no time given, it is today.
  expect(policy.decide(fire)).toMatchObject({ permission: "job.control", condition: "until" });
  expect(policy.permissions(ada)).toEqual(["status", "camera", "files.read"]);
  expect(policy.permissions({ ...ada, scope: { permissions: ["files.*"] } })).toEqual([
    "files.read",
  ]);
});

test("G-code is put in Unicode's capitals, as Klipper does it", ({ engine }) => {
  expect(engine.Profile.builtIn("moonraker").classify("gcode ſave_conﬁg")).toContain(
    "settings.write",
  );
  const own = new engine.Profile('{"gcode": {"düse": "system"}}');
  expect([own.classify("gcode DÜSE"), own.classify("gcode DUSE")]).toEqual([
    ["device.control", "system"],
    ["device.control"],
  ]);
});

test("bad input throws an error that names the cause, and the engine goes on", ({ engine }) => {
  const policy = new engine.Policy(WORKSHOP);
  const decide = (more: object) => () => policy.decide({ need: ["status"], ...more });
  const request = (more: object) => decide({ need: undefined, request: "GET /", ...more });
  const session = { started: 0, last_active: 0, password_typed: 0 };
  const circle: Record<string, unknown> = {};
  circle.scope = circle;
  const cases: [() => unknown, string][] = [
    [() => new engine.Policy(7 as never), "a string or a Uint8Array"],
    [() => new engine.Policy(" ".repeat(9 << 20)), "larger than 8 MiB"],
    [
      () => new engine.Policy(`{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}`),
      "nested more than",
    ],
    [() => new engine.Policy("rules = []"), "convert TOML first"],
    [() => engine.Profile.builtIn("constructor"), "choose from moonraker"],
    [() => new engine.Policy(`{"a":${"[".repeat(100_000)}`), "line 1"],
    [() => new engine.Policy(new Uint8Array([0x7b, 0x80, 0x81])), "not UTF-8"],
    [() => policy.decide(null as never), "must be an object"],
    [() => policy.decide({} as never), "either a need or a request"],
    [decide({ acount: "ada" }), 'did you mean "account"'],
    [decide({ account: "adda" }), 'did you mean "ada"'],
    [decide({ account: 7 }), "account: expected a string"],
    [decide({ account: "\ud800" }), "cannot be read"],
    [decide({ account: "ada", role: "admin" }), "not both"],
    [decide({ need: ["statos"] }), 'did you mean "status"'],
    [decide({ need: "status" }), "need: expected an array"],
    [decide({ address: "voron.local" }), "address: invalid IP address"],
    [decide({ session }), "now is missing"],
    [decide({ session, key: {}, now: 0 }), "not both"],
    [decide({ session: { ...session, started: "0" }, now: 0 }), "session.started: expected a"],
    [decide({ key: { expires: NaN }, now: 0 }), "expires: expected a finite number"],
    [decide({ now: 1e300 }), "now: the number is out of range"],
    [decide({ now: 1n }), "not plain data"],
    [decide({ timeouts: { idle: -1 } }), "timeouts.idle: the number is out of range"],
    [decide({ scope: { device: ["voron"] } }), 'did you mean "devices"'],
    [decide({ at: new Date() }), "at: expected an object"],
    [decide(circle), "not plain data"],
    [request({}), "needs a device or a profile"],
    [request({ device: "vorn" }), 'did you mean "voron"'],
    [request({ device: "cutter" }), 'unknown kind "laser"'],
    [request({ device: "voron", profile: "moonraker" }), "expected a Profile"],
    [request({ device: "voron", request: 7 }), "a request must be a string"],
    [request({ device: "voron", request: `rpc a ${"[".repeat(50_000)}` }), "JSON is malformed"],
    [() => engine.Profile.builtIn(undefined as never), "a kind must be a string"],
    [() => engine.sessionState(undefined as never), "expected an object"],
    [() => engine.lockout({ failures: [2, 1], now: 3 }), "the earliest first"],
    [() => engine.fromSession({ error: {} } as never), "not the reply of"],
  ];
  for (const [call, cause] of cases) {
    expect(call, cause).toThrow(engine.InputError);
    expect(call).toThrow(cause);
  }
  expect(policy.decide({ account: "ada", need: ["status"] }).allowed).toBe(true);
});

test("it says when it is not loaded, and can be loaded again after a failure", ({ folder }) => {
  const script = `
    import { Policy, load } from "postern-policy";
    try { new Policy("{}") } catch (error) { console.log(error.message) }
    await load(new Uint8Array(8)).catch((error) => console.log(error.name));
    await load(new URL(import.meta.resolve("postern-policy/engine.wasm")));
    console.log(new Policy("{}").decide({ need: ["login"] }).code);`;
  const options = { cwd: folder, encoding: "utf8" } as const;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe(
    "the engine is not loaded: await load() first\nCompileError\nlogin_needed\n",
  );
});

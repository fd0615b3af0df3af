// index.d.ts documents all of this. The module trusts the types of its arguments, so each is
// checked here first.

import instantiate, * as engine from "./engine.js";
import { gcode, kinds } from "./profiles.js";

/** The engine reads no larger file. Refusing here spares copying one into its memory. */
const MOST_BYTES = 8 << 20;

export class InputError extends Error {
  name = "InputError";

  constructor(message, problems = []) {
    super(message);
    this.problems = problems;
  }
}

let loading;
let isLoaded = false;

export function load(module) {
  loading ??= start(module ?? new URL("./engine.wasm", import.meta.url)).catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

async function start(module) {
  // Node cannot fetch a file, and a bundler would try to follow an import of node:fs.
  const isFile = module instanceof URL && module.protocol === "file:";
  const files = isFile && globalThis.process?.getBuiltinModule?.("node:fs/promises");
  await instantiate({ module_or_path: files ? await files.readFile(module) : module });
  isLoaded = true;
}

function ask(call, toError = (message) => new InputError(message)) {
  if (!isLoaded) throw new Error("the engine is not loaded: await load() first");
  try {
    return call();
  } catch (thrown) {
    throw typeof thrown === "string" ? toError(thrown) : thrown;
  }
}

function read(file, reader) {
  const bytes = typeof file === "string" ? new TextEncoder().encode(file) : file;
  // `instanceof` would refuse an array from another frame.
  if (!ArrayBuffer.isView(bytes) || bytes[Symbol.toStringTag] !== "Uint8Array") {
    throw new InputError("a file must be a string or a Uint8Array");
  }
  return ask(
    () => reader(bytes.subarray(0, MOST_BYTES + 1)),
    (list) => {
      const problems = JSON.parse(list);
      const lines = problems.map(({ line, message }) => `line ${line}: ${message}`);
      return new InputError(lines.join("\n"), problems);
    },
  );
}

function text(what, value) {
  if (typeof value !== "string") throw new InputError(`${what} must be a string`);
  if (value.length > MOST_BYTES) throw new InputError(`${what} is larger than 8 MiB`);
  return value;
}

function object(what, value) {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new InputError(`${what} must be an object`);
  }
  return value;
}

function json(value) {
  // JSON would write NaN as null, which means "no limit".
  const finite = (key, member) => {
    if (typeof member !== "number" || Number.isFinite(member)) return member;
    throw new InputError(`${key}: expected a finite number`);
  };
  try {
    return text("the question", JSON.stringify(value, finite) ?? "null");
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`the question is not plain data: ${error.message}`);
  }
}

function dated(situation) {
  const date = new Date();
  const here = { unix: date.getTime() / 1000, utc_offset: -60 * date.getTimezoneOffset() };
  return json({ ...situation, at: situation.at ?? here });
}

const builtIn = new Map();

export class Profile {
  #inner;

  constructor(file) {
    this.#inner = read(file, (bytes) => engine.Profile.read(bytes, JSON.stringify(gcode)));
  }

  static builtIn(kind) {
    if (!Object.hasOwn(kinds, text("a kind", kind))) {
      throw new InputError(ask(() => engine.Profile.unknown(kind)));
    }
    if (!builtIn.has(kind)) builtIn.set(kind, new Profile(JSON.stringify(kinds[kind])));
    return builtIn.get(kind);
  }

  classify(request, options = {}) {
    return JSON.parse(ask(() => this.#inner.classify(text("a request", request), json(options))));
  }
}

export class Policy {
  #inner;

  constructor(file) {
    this.#inner = read(file, (bytes) => engine.Policy.read(bytes));
    this.devices = JSON.parse(this.#inner.devices());
  }

  decide(question) {
    const { need, request, profile, ...situation } = object("a question", question);
    if ((need === undefined) === (request === undefined)) {
      throw new InputError("a question has either a need or a request");
    }
    const words =
      request === undefined ? need : this.#profile(profile, situation).classify(request);
    return JSON.parse(ask(() => this.#inner.decide(dated(situation), json(words))));
  }

  permissions(situation) {
    return JSON.parse(ask(() => this.#inner.permissions(dated(object("a situation", situation)))));
  }

  #profile(given, { device }) {
    if (given instanceof Profile) return given;
    if (given !== undefined) throw new InputError("profile: expected a Profile");
    const kind = this.devices.find(({ name }) => name === device)?.kind;
    if (kind !== undefined) return Profile.builtIn(kind);
    // For a name that it does not know, the engine's own error offers the near miss.
    this.permissions({ device });
    throw new InputError("a request needs a device or a profile");
  }
}

export function fromSession(reply, elapsed = 0) {
  const { username, must_change_password, address, session, now, moment, timeouts } = object(
    "the reply of GET /-/api/v1/session",
    reply,
  );
  if (typeof username !== "string" || !session || !moment || !timeouts || !Number.isFinite(now)) {
    throw new InputError("this is not the reply of GET /-/api/v1/session");
  }
  if (!Number.isFinite(elapsed) || elapsed < 0) {
    throw new InputError("elapsed must be a number of milliseconds, and not negative");
  }
  // Member by member, so that a later server's additions do not count as misspellings.
  const { started, last_active, password_typed, remembered } = session;
  const limits = ["idle", "absolute", "remembered", "fresh", "warning", "password_age"]
    .filter((name) => timeouts[name])
    .map((name) => [name, timeouts[name].secs * 1000 + timeouts[name].nanos / 1e6]);
  return {
    account: username,
    must_change_password,
    must_add_second_factor: reply.must_add_second_factor,
    address,
    session: { started, last_active, password_typed, remembered },
    timeouts: Object.fromEntries(limits),
    now: now + elapsed,
    at: { unix: moment.unix + Math.floor(elapsed / 1000), utc_offset: moment.utc_offset },
  };
}

export function sessionState(situation) {
  return JSON.parse(ask(() => engine.session_state(json(situation))));
}

export function passwordIsTooOld(question) {
  return ask(() => engine.password_is_too_old(json(question)));
}

export function lockout(question) {
  return JSON.parse(ask(() => engine.lockout(json(question))));
}

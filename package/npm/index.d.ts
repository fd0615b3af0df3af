// Durations, and points on the steady timeline, are in milliseconds. That timeline never runs
// backwards, and can have any origin. Later versions may add permissions and codes.

/**
 * Loads the WebAssembly. Await it once before anything else.
 * @param module Its URL or its bytes, if it is not beside this package's JavaScript.
 */
export function load(module?: string | { readonly href: string } | Uint8Array): Promise<void>;

/** What is thrown for anything that the engine cannot read. The engine goes on working. */
export class InputError extends Error {
  private constructor();
  /** For a policy or a profile, its faults in the order of their lines. Otherwise empty. */
  readonly problems: readonly Problem[];
}

export interface Problem {
  /** Counted from 1. */
  line: number;
  message: string;
}

export type Permission =
  | "status"
  | "camera"
  | "files.read"
  | "files.write"
  | "job.control"
  | "device.control"
  | "device.restart"
  | "settings.read"
  | "settings.write"
  | "system"
  | "admin.users"
  | "admin.devices"
  | "admin.policy"
  | "admin.audit";

/** Stands for every permission that starts so. */
export type Family = "files.*" | "job.*" | "device.*" | "settings.*" | "admin.*";

/**
 * A permission, or something about the caller:
 * - `identity`: they are known.
 * - `login`: they are known, and have no password change pending.
 * - `session`: they logged in with a password.
 * - `fresh`: they have a key, or typed their password recently.
 */
export type Need = Permission | "identity" | "login" | "session" | "fresh";

/** A date and time in the workshop. */
export interface Moment {
  /** Seconds since 1970. */
  unix: number;
  /** Seconds ahead of UTC. */
  utc_offset: number;
}

/** Points on the steady timeline. */
export interface SessionTimes {
  started: number;
  last_active: number;
  password_typed: number;
  remembered?: boolean;
}

/** One that is left out is Postern's default. */
export interface Timeouts {
  idle?: number;
  absolute?: number;
  /** The only limit of a remembered session. */
  remembered?: number;
  /** How long a typed password counts as recent. */
  fresh?: number;
  /** How long before its end a session is `ending`. */
  warning?: number;
  password_age?: number | null;
}

/** The most that a credential may do. A member that is null or left out narrows nothing. */
export interface Scope {
  permissions?: readonly (Permission | Family)[] | null;
  devices?: readonly string[] | null;
}

/** Who is asking, where and when. With no `account` or `role`, the caller is anonymous. */
export interface Situation {
  account?: string;
  /** Instead of `account`: a caller with this base role, to whom only rules for everyone apply. */
  role?: string;
  /** Left out, Postern itself. */
  device?: string;
  /** The client's IP address. Without it, a rule for some networks can deny but not allow. */
  address?: string;
  /** For rules' hours and end dates. Left out, this machine's clock and time zone. */
  at?: Moment;
  /** The present on the steady timeline. A `session`, or a `key` that expires, needs it. */
  now?: number;
  session?: SessionTimes;
  timeouts?: Timeouts;
  /** Instead of `session`. `expires` is on the steady timeline. */
  key?: { expires?: number | null };
  scope?: Scope;
  must_change_password?: boolean;
  must_add_second_factor?: boolean;
}

export type Question = Situation &
  (
    | {
        /** All that is needed. An empty list is open to anyone. */
        need: readonly (Need | Family)[];
        request?: never;
        profile?: never;
      }
    | {
        /** As `Profile.classify` takes it. */
        request: string;
        /** Left out, the built-in profile of the device's kind. */
        profile?: Profile;
        need?: never;
      }
  );

/** `code` is for programs, and `reason` is a sentence for the person who asked. */
export type Decision = { reason: string } & (
  | { allowed: true; code: "no_permission_needed" }
  | { allowed: true; code: "role"; role: string }
  | { allowed: true; code: "allow_rule"; rule: string }
  | { allowed: false; code: "timed_out"; timeout: "idle" | "absolute" | "expiry" }
  | { allowed: false; code: "login_needed" }
  | { allowed: false; code: "password_change_pending" }
  | { allowed: false; code: "second_factor_pending" }
  | { allowed: false; code: "session_needed" }
  | { allowed: false; code: "deny_rule"; rule: string; permission: Permission }
  | { allowed: false; code: "missing_permission"; role: string; permission: Permission }
  | {
      allowed: false;
      code: "condition_unmet";
      rule: string;
      permission: Permission;
      condition: "until" | "networks" | "hours";
    }
  | { allowed: false; code: "out_of_scope"; permission: Permission }
  | { allowed: false; code: "wrong_device" }
  | { allowed: false; code: "password_needed" }
);

export interface Device {
  readonly name: string;
  /** The name of its profile. */
  readonly kind: string;
  readonly tags: readonly string[];
}

/** A valid policy, compiled. Keep it for as long as its document stays the same. */
export class Policy {
  #private;
  /**
   * @param file A policy document of up to 8 MiB, in JSON.
   * @throws {InputError} With its `problems`.
   */
  constructor(file: string | Uint8Array);
  /** In the order of their names. */
  readonly devices: readonly Device[];
  decide(question: Question): Decision;
  /** Every permission that `decide` would allow. */
  permissions(situation: Situation): Permission[];
}

/** What each request to one kind of device needs. */
export class Profile {
  #private;
  /**
   * @param file A profile in JSON, with the tables and keys of its TOML.
   * @throws {InputError} With its `problems`.
   */
  constructor(file: string | Uint8Array);
  /** @param kind `moonraker`, `octoprint`, `thingino` or `esp3d`. */
  static builtIn(kind: string): Profile;
  /**
   * @param request `GET /path?query` or `rpc method`, each with optional JSON after it; or
   * `[ESP444]RESTART`, `gcode G28` or `channel telnet`.
   * @param options `forward_auth`: another proxy passes the request on, so its body is unseen.
   * @throws {InputError} If it can be read in more than one way. A door refuses such a request.
   */
  classify(request: string, options?: { forward_auth?: boolean }): Need[];
}

/** What is used of the reply of `GET /-/api/v1/session`. */
export interface SessionReply {
  username: string;
  must_change_password: boolean;
  must_add_second_factor?: boolean;
  /** The document to give to `new Policy`. */
  policy: string;
  address: string;
  now: number;
  moment: Moment;
  session: SessionTimes;
  timeouts: { [Limit in keyof Timeouts]: { secs: number; nanos: number } | null };
}

/** A situation in which there is a session. */
export type InSession = Situation & { session: SessionTimes; now: number };

/**
 * The logged-in person's situation, by the server's clocks.
 * @param elapsed The time since the reply came.
 */
export function fromSession(reply: SessionReply, elapsed?: number): InSession;

/** Activity puts off only the `idle` timeout. */
export type SessionState =
  | { state: "active" }
  | { state: "ending"; left: number; timeout: "idle" | "absolute" }
  | { state: "ended"; timeout: "idle" | "absolute" };

export function sessionState(situation: InSession): SessionState;

/** Whether a password that was `set` then must be changed `now`. */
export function passwordIsTooOld(question: {
  timeouts: Timeouts;
  set: number;
  now: number;
}): boolean;

/** One that is left out is Postern's default. */
export interface LockoutTerms {
  /** The number of failures that starts the first wait. */
  attempts?: number;
  first_wait?: number;
  longest_wait?: number;
  /** The quiet spell that clears the count. */
  forget_after?: number;
}

/**
 * How much longer a caller must `wait` after wrong passwords at the times of `failures`, earliest
 * first, and whether those are `forgotten`. Leave out the attempts that were made during a wait.
 */
export function lockout(question: {
  lockout?: LockoutTerms;
  failures: readonly number[];
  now: number;
}): { wait: number | null; forgotten: boolean };

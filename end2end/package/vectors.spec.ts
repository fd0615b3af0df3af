// The files that the Rust tests run. policy/tests/vectors/README.md gives their format.

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

import type { Moment, Timeouts } from "postern-policy";

import { type Engine, ROOT, expect, inNode as test } from "./installed";

const VECTORS = join(ROOT, "policy/tests/vectors");
const REQUESTS = join(ROOT, "policy/tests/data");

interface Vectors {
  policy?: object;
  timeouts?: Timeouts;
  cases: { why: string; expect: object; at?: string }[];
}

/** Reads a time such as `2027-01-04T09:00:00+01:00`. */
function moment(text: string): Moment {
  const local = Date.parse(text.replace(/(Z|[+-]\d\d:\d\d)$/, "Z"));
  return { unix: Date.parse(text) / 1000, utc_offset: (local - Date.parse(text)) / 1000 };
}

function answerer(engine: Engine, name: string, file: Vectors): (given: never) => object {
  if (name === "sessions.json") return engine.sessionState;
  if (name === "lockout.json") return engine.lockout;
  if (name === "password-age.json") return (given) => ({ too_old: engine.passwordIsTooOld(given) });
  const policy = new engine.Policy(JSON.stringify(file.policy));
  return (given: { at?: string; need: [] }) => {
    const at = moment(given.at ?? "1970-01-01T00:00:00Z");
    const { code, ...decision } = policy.decide({ now: 0, timeouts: file.timeouts, ...given, at });
    expect(decision.reason).toMatch(/^[A-Z].*\.$/);
    return { ...decision, reason: code };
  };
}

for (const name of readdirSync(VECTORS).filter((name) => name.endsWith(".json"))) {
  test(`the answers are those of ${name}`, ({ engine }) => {
    const file = JSON.parse(readFileSync(join(VECTORS, name), "utf8")) as Vectors;
    const answer = answerer(engine, name, file);
    expect(file.cases).not.toEqual([]);
    for (const { why, expect: expected, ...given } of file.cases) {
      expect(answer(given as never), why).toEqual(expected);
    }
  });
}

/** Any permission is refused while a password change is pending, which makes `identity` a `login`. */
function words(heading: string): string[] {
  const listed = heading.split(", ").filter((word) => word !== "anyone");
  return listed.map((word) => (word === "identity" && listed.length > 1 ? "login" : word)).sort();
}

for (const kind of ["moonraker", "octoprint", "thingino", "esp3d"]) {
  test(`each request to ${kind} needs what its heading says`, ({ engine }) => {
    const profile = engine.Profile.builtIn(kind);
    const lines = readFileSync(join(REQUESTS, `${kind}.txt`), "utf8").split("\n");
    const wrong: string[] = [];
    let [heading, seen] = ["", 0];
    for (const line of lines.filter((line) => line && !line.startsWith("#"))) {
      if (line.startsWith("= ")) {
        heading = line.slice(2);
        continue;
      }
      const request = line.replace(/^forward-auth /, "");
      seen += 1;
      try {
        const need = profile.classify(request, { forward_auth: request !== line });
        if (need.sort().join() !== words(heading).join()) wrong.push(`${line}: ${need.join()}`);
      } catch (error) {
        const cause = /^refused: (.*)/.exec(heading)?.[1];
        const isRight =
          cause && error instanceof engine.InputError && error.message.includes(cause);
        if (!isRight) wrong.push(`${line}: ${String(error)}`);
      }
    }
    expect(wrong).toEqual([]);
    expect(seen).toBeGreaterThan(100);
  });
}

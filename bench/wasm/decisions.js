// Times the same decisions as WebAssembly, each through its package's JavaScript.
//
//   node decisions.js CASES.json POSTERN_POLICY_FOLDER

import assert from "node:assert/strict";
import console from "node:console";
import { readFileSync } from "node:fs";
import { performance } from "node:perf_hooks";
import { argv } from "node:process";
import { pathToFileURL } from "node:url";

import cedar from "@cedar-policy/cedar-wasm/nodejs";

const { cases, policies, entities } = JSON.parse(readFileSync(argv[2], "utf8"));
const { Policy, Profile, load } = await import(
  pathToFileURL(`${argv[3]}/index.js`).href
);

/** Microseconds for one case, once every answer has been found right. */
function time(prepare, decide) {
  const questions = cases.map(prepare);
  const expected = cases.map((each) => each.allowed);
  const samples = Array.from({ length: 15 }, () => {
    const start = performance.now();
    const answers = questions.map(decide);
    const taken = performance.now() - start;
    assert.deepEqual(answers, expected);
    return (1000 * taken) / cases.length;
  });
  return samples.sort((one, other) => one - other)[7];
}

await load();
const [policy, profile, at] = [
  new Policy("{}"),
  Profile.builtIn("esp3d"),
  { unix: 1.8e9, utc_offset: 0 },
];
const decide = (question) => policy.decide(question).allowed;
const ours = time(
  ({ level, line }) => ({ role: level, need: profile.classify(line), at }),
  decide,
);
const whole = time(
  ({ level, line }) => ({ role: level, request: line, profile, at }),
  decide,
);

assert.equal(
  cedar.preparsePolicySet("table", { staticPolicies: policies }).type,
  "success",
);
const theirs = time(
  ({ level, action }) => ({
    principal: { type: "User", id: level },
    action: { type: "Action", id: action },
    resource: { type: "Device", id: "board" },
    context: {},
    preparsedPolicySetId: "table",
    // It reads its entities anew at each call, so it is given only those that the case needs.
    entities: entities.filter(
      ({ uid }) =>
        ({ User: uid.id === level, Action: uid.id === action, Role: true })[
          uid.type
        ],
    ),
  }),
  (call) => cedar.statefulIsAuthorized(call).response.decision === "allow",
);

const report = (what, micros) =>
  console.log(
    `${what.padEnd(44)} ${micros.toFixed(1)} µs, ${(theirs / micros).toFixed(1)}x Cedar`,
  );
report("As WebAssembly: Cedar", theirs);
report("As WebAssembly: Postern", ours);
report("As WebAssembly, with classification", whole);

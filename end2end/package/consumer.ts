// A front end, which types.spec.ts compiles against the installed package.

import {
  type Permission,
  type SessionReply,
  InputError,
  Policy,
  Profile,
  fromSession,
  load,
  lockout,
  sessionState,
} from "postern-policy";

export async function describe(reply: SessionReply): Promise<string> {
  await load();
  const policy = new Policy(reply.policy);
  const me = { ...fromSession(reply, 1500), device: policy.devices[0]?.name };
  const state = sessionState(me);
  if (state.state === "ending") return `${state.left.toFixed()} ms left`;
  const decision = policy.decide({ ...me, request: "GET /", profile: Profile.builtIn("esp3d") });
  if (decision.code === "deny_rule") return decision.rule;
  const held: Permission[] = policy.permissions(me);
  return policy.decide({ ...me, need: [...held, "fresh"] }).reason;
}

export function lines(error: unknown): number[] {
  return error instanceof InputError ? error.problems.map((problem) => problem.line) : [];
}

export function mistakes(policy: Policy): unknown[] {
  return [
    // @ts-expect-error There is no such permission.
    policy.decide({ need: ["statos"] }),
    // @ts-expect-error A question has a need or a request, not both.
    policy.decide({ need: [], request: "GET /" }),
    // @ts-expect-error Only some reasons name a rule.
    policy.decide({ need: [] }).rule,
    // @ts-expect-error There is no session.
    sessionState({ now: 0 }),
    // @ts-expect-error There may be no wait.
    lockout({ failures: [], now: 0 }).wait > 0,
  ];
}

// How two answers differ in status or in the shape of their JSON.

import type { Entry } from "./transcript";

/** A status, or a path with its type, as each side has it. */
export type Difference = [real: string, postern: string];

export const ABSENT = "absent";

/** Clients branch on these fields, so their values count as shape, as do all booleans. */
const LITERAL = /(^|\.)(action|source|default_source|jsonrpc|method|code|api|_login_mechanism)$/;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function typeOf(path: string, value: unknown): string {
  if (value === undefined) return "not JSON";
  if (value === null || typeof value === "boolean" || LITERAL.test(path)) {
    return JSON.stringify(value);
  }
  return Array.isArray(value) ? "list" : typeof value;
}

/** Every path in a body, with its types. A list's items share the path `list[]`. */
function shapeOf(value: unknown, path = "", shape = new Map<string, Set<string>>()) {
  shape.set(path, (shape.get(path) ?? new Set<string>()).add(typeOf(path, value)));
  if (Array.isArray(value)) for (const item of value) shapeOf(item, `${path}[]`, shape);
  if (isObject(value)) {
    for (const [key, item] of Object.entries(value)) {
      shapeOf(item, path ? `${path}.${key}` : key, shape);
    }
  }
  return shape;
}

/** What the doc can say about an answer, by path. */
function describe(body: unknown): Map<string, string> {
  const line = (path: string, types: Set<string>) =>
    `${path || "body"}: ${[...types].sort().join(" or ")}`;
  return new Map([...shapeOf(body)].map(([path, types]) => [path, line(path, types)]));
}

export const facts = (entry: Entry) => [entry.status, ...describe(entry.body).values()];

const isInside = (path: string, outer: string) =>
  outer === "" || path.startsWith(`${outer}.`) || path.startsWith(`${outer}[]`);

const succeeded = ({ status }: Entry) => /^([23]|RPC ok)/.test(status);

export function differences(real: Entry, postern: Entry): Difference[] {
  const found: Difference[] = real.status === postern.status ? [] : [[real.status, postern.status]];
  if (succeeded(real) !== succeeded(postern)) return found;

  const [theirs, ours] = [describe(real.body), describe(postern.body)];
  // An error's code repeats the status.
  const told = found.length > 0 ? ["error.code"] : [];
  for (const path of [...new Set([...theirs.keys(), ...ours.keys()])].sort()) {
    const isTold = told.some((outer) => path === outer || isInside(path, outer));
    if (isTold || theirs.get(path) === ours.get(path)) continue;
    told.push(path);
    found.push([theirs.get(path) ?? ABSENT, ours.get(path) ?? ABSENT]);
  }
  return found;
}

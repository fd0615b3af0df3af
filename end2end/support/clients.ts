// Real clients, as their users run them.

import { execFile, spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

import { LOOPBACK, PLAIN_HOST, onLoopback } from "./hosts";
import { parseOrUndefined } from "./json";

const run = promisify(execFile);

async function python(program: string, args: string[]): Promise<unknown> {
  const withVenv = join(import.meta.dirname, "../../scripts/with-venv");
  const path = join(import.meta.dirname, "../clients", program);
  return JSON.parse(
    (await run(withVenv, ["clients", "python", path, ...args.map(onLoopback)])).stdout,
  );
}

/** Makes the calls on one connection of `moonraker-api`, and returns their results. */
export async function moonrakerApi(
  url: string,
  calls: [method: string, params: object][],
  options: { key?: string; certificate?: string } = {},
): Promise<unknown[]> {
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  return (await python("moonraker_client.py", [url, JSON.stringify(calls), ...flags])) as unknown[];
}

interface AppKey {
  key?: string;
  version?: string;
  error?: string;
}

/** Has `pyoctoprintapi` ask for an application key, wait for the decision, and use the key. */
export async function pyoctoprintapi(url: string, app: string, user: string): Promise<AppKey> {
  return (await python("octoprint_client.py", [url, app, user])) as AppKey;
}

interface CurlReply {
  status: number;
  /** By names in lower case. */
  headers: Partial<Record<string, string[]>>;
  text: string;
  /** Undefined if the body is not JSON. */
  json: unknown;
}

/** Without the user's own configuration or proxy. */
const CURL = ["--disable", "--silent", "--show-error", "--noproxy", "*", "--max-time", "30"];
CURL.push("--connect-to", `${PLAIN_HOST}::${LOOPBACK}:`);

export async function curl(...args: string[]): Promise<CurlReply> {
  const report = '%{stderr}{"status":%{response_code},"headers":%{header_json}}';
  const { stdout, stderr } = await run("curl", [...CURL, "--write-out", report, ...args]);
  const head = JSON.parse(stderr) as Pick<CurlReply, "status" | "headers">;
  return { ...head, text: stdout, json: parseOrUndefined(stdout) };
}

/** Follows an event stream with curl, and returns its first event's data if one comes. */
export async function firstEvent(...args: string[]): Promise<unknown> {
  const stream = spawn("curl", [...CURL, "--no-buffer", ...args]);
  try {
    for await (const line of createInterface(stream.stdout)) {
      if (line.startsWith("data: ")) return JSON.parse(line.slice("data: ".length));
    }
    return undefined;
  } finally {
    stream.kill();
  }
}

/** curl for the paths of one server. */
export const curlAt =
  (url: string) =>
  (path: string, ...args: string[]) =>
    curl(url + path, ...args);

/** curl's arguments for a JSON body. */
export const json = (body: unknown) => [
  "-H",
  "Content-Type: application/json",
  "-d",
  JSON.stringify(body),
];

/** The `name=value` of the cookie that a reply sets under this name. */
export function cookie(reply: CurlReply, name: string): string {
  const line = reply.headers["set-cookie"]?.find((each) => each.startsWith(`${name}=`));
  if (!line) throw new Error(`no cookie ${name} in ${JSON.stringify(reply)}`);
  return line.replace(/;.*/, "");
}

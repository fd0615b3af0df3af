// Real Moonraker with a door in front. Behind it is a real klippy, or a stand-in that keeps a record.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { newKey } from "./accounts";
import { test as base, type RealDevice } from "./devices";
import { expect } from "./fixtures";
import { at } from "./json";
import { freePort } from "./nginx";
import type { Postern } from "./postern";
import { RpcSocket } from "./rpc";

/** What Moonraker asks of Klipper for itself, and what only reads. */
const HARMLESS =
  /^(info|list_endpoints|register_remote_method|gcode\/subscribe_output|objects\/\w+)$/;

export class Klipper {
  constructor(private readonly data: string) {}

  /** Each script, or the name of each other request that acts, in the order of arrival. */
  acts(): string[] {
    return readFileSync(join(this.data, "klipper.jsonl"), "utf8")
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line) as { method: string; params: { script?: string } })
      .filter(({ method }) => !HARMLESS.test(method))
      .map(({ method, params }) => params.script ?? method);
  }
}

/** A program with a key, at a door or at Moonraker itself. */
export class Client {
  constructor(
    readonly url: string,
    readonly key: string,
  ) {}

  async send(method: string, path: string, body?: object) {
    const isJson = body !== undefined && !(body instanceof FormData);
    const reply = await fetch(this.url + path, {
      method,
      headers: { "X-Api-Key": this.key, ...(isJson && { "Content-Type": "application/json" }) },
      body: isJson ? JSON.stringify(body) : (body ?? null),
    });
    const bytes = Buffer.from(await reply.arrayBuffer());
    const text = bytes.toString();
    return { status: reply.status, bytes, text, json: (): unknown => JSON.parse(text) };
  }

  /** Sends the fields in the order given. */
  upload(fields: Record<string, string | File>, path = "/server/files/upload") {
    const form = new FormData();
    for (const [name, value] of Object.entries(fields)) form.append(name, value);
    return this.send("POST", path, form);
  }

  socket(): Promise<RpcSocket> {
    return RpcSocket.open(`${this.url}/websocket`, { headers: { "X-Api-Key": this.key } });
  }

  async jobState(): Promise<unknown> {
    const reply = await this.send("GET", "/printer/objects/query?print_stats");
    return at(reply.json(), "result.status.print_stats.state");
  }
}

/** The door of the device `bench`, as each role. Moonraker has the file `cube.gcode`. */
type Door = Record<"viewer" | "user" | "admin", Client> & { url: string };

async function klipperIsReady({ url, key }: RealDevice): Promise<void> {
  const state = async () =>
    at((await new Client(url, key).send("GET", "/server/info")).json(), "result.klippy_state");
  await expect.poll(state, { message: "Moonraker finds Klipper", timeout: 60_000 }).toBe("ready");
}

/** Runs `scripts/SCRIPT klipper` behind Moonraker until `use` returns. */
async function withKlipper(script: string, moonraker: RealDevice, use: () => Promise<void>) {
  const path = join(import.meta.dirname, "../../scripts", script);
  const klipper = spawn(path, ["klipper", moonraker.data], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  const closed = once(klipper, "close");
  const kill = () => klipper.kill("SIGKILL");
  // A fixture that runs out of time is not resumed.
  process.once("exit", kill);
  try {
    await klipperIsReady(moonraker);
    writeFileSync(join(moonraker.data, "gcodes/cube.gcode"), "G28\n");
    await use();
  } finally {
    process.off("exit", kill);
    kill();
    await closed;
  }
}

async function openDoor(postern: Postern, moonraker: RealDevice): Promise<Door> {
  const address = `127.0.0.1:${String(await freePort())}`;
  const url = `http://${address}`;
  const where = ["--upstream", moonraker.url, "--listen", address];
  postern.run(
    ["device", "add", "bench", "--kind", "moonraker", ...where, "--secret"],
    moonraker.key,
  );
  postern.addUser("uma", "user");
  const as = async (name: string) => new Client(url, await newKey(postern, name));
  const door = { url, viewer: await as("sam"), user: await as("uma"), admin: await as("ada") };
  await expect(async () => {
    expect(await door.viewer.jobState()).toBe("standby");
  }, "the door opens").toPass({ timeout: 15_000 });
  return door;
}

interface Fixtures {
  /** The stand-in, and a door to it. */
  klipper: Klipper;
  door: Door;
  /** A real klippy on a stand-in for its board, and a door to it. */
  klippy: RealDevice;
  realDoor: Door;
}

export const test = base.extend<Fixtures>({
  klipper: ({ moonraker }, use) =>
    withKlipper("stand-in", moonraker, () => use(new Klipper(moonraker.data))),

  door: async ({ postern, moonraker, klipper }, use) => {
    const door = await openDoor(postern, moonraker);
    expect(klipper.acts()).toEqual([]);
    await use(door);
  },

  klippy: [
    ({ moonraker }, use) => withKlipper("real-device", moonraker, () => use(moonraker)),
    { timeout: 90_000 },
  ],

  realDoor: async ({ postern, klippy }, use) => {
    await use(await openDoor(postern, klippy));
  },
});

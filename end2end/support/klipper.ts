// Real Moonraker, with a stand-in for Klipper behind it and a door in front.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { newKey } from "./accounts";
import { test as base, type RealDevice } from "./devices";
import { expect } from "./fixtures";
import { at } from "./json";
import { freePort } from "./nginx";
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
  await expect.poll(state, "Moonraker finds Klipper").toBe("ready");
}

export const test = base.extend<{ klipper: Klipper; door: Door }>({
  klipper: async ({ moonraker }, use) => {
    const script = join(import.meta.dirname, "../../scripts/stand-in");
    const standIn = spawn(script, ["klipper", moonraker.data], {
      stdio: ["ignore", "ignore", "inherit"],
    });
    const closed = once(standIn, "close");
    try {
      await klipperIsReady(moonraker);
      writeFileSync(join(moonraker.data, "gcodes/cube.gcode"), "G28\n");
      await use(new Klipper(moonraker.data));
    } finally {
      standIn.kill("SIGKILL");
      await closed;
    }
  },

  door: async ({ postern, moonraker, klipper }, use) => {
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
    expect(klipper.acts()).toEqual([]);
    await use(door);
  },
});

// Real OctoPrint behind a door, with a stand-in for its camera and an account of each level.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { test as base } from "./devices";
import { expect } from "./fixtures";
import { freePort } from "./nginx";

export const PEOPLE = { viewer: "sam", user: "uma", admin: "ada" } as const;
export type Level = keyof typeof PEOPLE;

const PICTURE = `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="360">
  <rect width="640" height="360" fill="teal"/></svg>`;

export interface Door {
  url: string;
  keys: Record<Level, string>;
  /** A request with that level's key. A plain object is sent as JSON. */
  call: (level: Level, path: string, body?: object, headers?: object) => Promise<Response>;
}

export const test = base.extend<{ door: Door }>({
  start: "empty",

  door: async ({ host, octoprint, postern }, use) => {
    const camera = createServer((_, response) => {
      response.writeHead(200, { "Content-Type": "image/svg+xml" }).end(PICTURE);
    });
    await once(camera.listen(0, "127.0.0.1"), "listening");
    const stream = `http://127.0.0.1:${String((camera.address() as AddressInfo).port)}/stream`;
    const port = String(await freePort());
    const listen = `127.0.0.1:${port}`;
    const device = ["--kind", "octoprint", "--upstream", octoprint.url, "--camera", stream];
    postern.run(
      ["device", "add", "prusa", ...device, "--listen", listen, "--secret"],
      `${octoprint.key}\n`,
    );
    const keyOf = (level: Level) => {
      postern.addUser(PEOPLE[level], level);
      return postern.run(["key", "create", PEOPLE[level]]).trim();
    };
    const url = `http://${host}:${port}`;
    const keys = { viewer: keyOf("viewer"), user: keyOf("user"), admin: keyOf("admin") };
    const call: Door["call"] = (level, path, body, headers) => {
      const isJson = body !== undefined && !(body instanceof FormData);
      return fetch(url + path, {
        method: body ? "POST" : "GET",
        body: isJson ? JSON.stringify(body) : body,
        headers: {
          "X-Api-Key": keys[level],
          ...(isJson && { "Content-Type": "application/json" }),
          ...headers,
        },
      });
    };
    postern.aliases.push(url);
    try {
      await expect(async () => {
        expect((await call("admin", "/api/version")).status).toBe(200);
      }).toPass({ timeout: 15_000 });
      await use({ url, keys, call });
    } finally {
      camera.close();
    }
  },
});

/** G-code of about this many bytes, which takes the virtual printer minutes. */
export function gcode(bytes: number): string {
  const lines = [];
  for (let step = 0, length = 0; length < bytes; step++) {
    const line = `G4 P100 ; step ${String(step)}\n`;
    lines.push(line);
    length += line.length;
  }
  return lines.join("");
}

/** As slicers send it: the file first. */
export function upload(name: string, contents: string, fields: Record<string, string> = {}) {
  const form = new FormData();
  form.append("file", new Blob([contents]), name);
  for (const [field, value] of Object.entries(fields)) form.append(field, value);
  return form;
}

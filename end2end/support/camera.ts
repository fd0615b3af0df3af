// A camera that streams MJPEG, and counts its streams.

import { once } from "node:events";
import { type ServerResponse, createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { type Page, test as base } from "@playwright/test";

/** A stand-in for a device and its camera. As an ESP32-CAM does, it sends no delimiter ahead. */
export class Camera {
  /** What it answers to anything but a request for the stream. */
  page = "";
  picture: Buffer = Buffer.alloc(0);
  opened = 0;
  readonly streams = new Set<ServerResponse>();

  readonly server = createServer((request, response) => {
    if (!request.url?.includes("action=stream")) {
      response.setHeader("content-type", "text/html").end(this.page);
      return;
    }
    // Viewers must not notice that it changes.
    const boundary = `edge${String(++this.opened)}`;
    response.setHeader("content-type", `multipart/x-mixed-replace;boundary=${boundary}`);
    const filming = setInterval(() => {
      const length = `Content-Length: ${String(this.picture.length)}`;
      response.write(`\r\n--${boundary}\r\nContent-Type: image/jpeg\r\n${length}\r\n\r\n`);
      response.write(this.picture);
    }, 100);
    this.streams.add(response);
    response.on("close", () => {
      clearInterval(filming);
      this.streams.delete(response);
    });
  });

  get url(): string {
    return `http://127.0.0.1:${String((this.server.address() as AddressInfo).port)}`;
  }
}

export const test = base.extend<{ camera: Camera }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this.
  camera: async ({}, use) => {
    const camera = new Camera();
    await once(camera.server.listen(0, "127.0.0.1"), "listening");
    await use(camera);
    camera.server.close().closeAllConnections();
  },
});

export async function jpegOf(page: Page, colour: string): Promise<Buffer> {
  await page.setContent(`<body style="background: ${colour}">`);
  return page.screenshot({ type: "jpeg" });
}

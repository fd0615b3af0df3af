// Chromium shows an MJPEG stream that the door shares among its viewers.

import { type Page, mergeTests } from "@playwright/test";

import { jpegOf, test as withCamera } from "../support/camera";
import { expect, test as withPostern } from "../support/fixtures";
import { sendLogin } from "../support/steps";

const COLOURS = ["red", "lime", "blue"];
const PROFILE = `[http]\n"GET /{,favicon.ico}" = "status"\n`;
const PAGE = `<!doctype html><title>Kiln</title><img alt="The camera">
<script>document.images[0].src = "/webcam?action=stream&cacheBust=" + Date.now()</script>`;

const test = mergeTests(withPostern, withCamera);

/** The colour of the picture, as it is on the screen. */
async function shown(page: Page): Promise<string | undefined> {
  const clip = { x: 100, y: 100, width: 1, height: 1 };
  const png = [...(await page.screenshot({ clip }))];
  const pixel = await page.evaluate(async (png) => {
    const canvas = new OffscreenCanvas(1, 1).getContext("2d");
    canvas?.drawImage(await createImageBitmap(new Blob([new Uint8Array(png)])), 0, 0);
    return [...(canvas?.getImageData(0, 0, 1, 1).data.slice(0, 3) ?? [])];
  }, png);
  const lit = COLOURS.filter((_, channel) => (pixel[channel] ?? 0) > 200);
  return lit.length === 1 ? lit[0] : undefined;
}

test("two browsers watch one stream, through a restart, until each may not or leaves", async ({
  page,
  otherPage,
  postern,
  camera,
}) => {
  const [red, lime, blue] = [
    await jpegOf(page, "red"),
    await jpegOf(page, "lime"),
    await jpegOf(page, "blue"),
  ];
  postern.writeProfile("kiln", PROFILE);
  const door = postern.url.replace("127.0.0.1", "workshop.test");
  const where = ["--upstream", camera.url, "--camera", camera.url, "--host", "workshop.test"];
  postern.run(["device", "add", "kiln", "--kind", "kiln", ...where]);
  postern.aliases.push(door);

  camera.page = PAGE;
  camera.picture = red;
  for (const [viewer, name] of [
    [page, "sam"],
    [otherPage, "ada"],
  ] as const) {
    await expect(async () => {
      await viewer.goto(door);
      await expect(viewer).toHaveURL(/login\?next=/, { timeout: 500 });
    }).toPass();
    await sendLogin(viewer, name);
    await expect(viewer).toHaveTitle("Kiln");
    await expect.poll(() => shown(viewer)).toBe("red");
  }
  expect(camera.opened).toBe(1);

  camera.server.closeAllConnections();
  camera.picture = lime;
  await expect.poll(() => shown(page)).toBe("lime");
  await expect.poll(() => shown(otherPage)).toBe("lime");
  expect(camera.opened).toBe(2);

  // An image does not tell when its stream ends. One that is fetched, as Mainsail's is, does.
  const fetched = await page.evaluateHandle(() => fetch("/webcam/?action=stream"));
  await postern.report(["user", "disable", "sam"]);
  await expect(fetched.evaluate((it) => it.body?.pipeTo(new WritableStream()))).rejects.toThrow(
    "network error",
  );
  camera.picture = blue;
  await expect.poll(() => shown(otherPage)).toBe("blue");
  expect(await shown(page)).not.toBe("blue");

  await otherPage.close();
  await expect.poll(() => camera.streams.size).toBe(0);
  expect(camera.opened).toBe(2);
});

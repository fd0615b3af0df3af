// A lesson: thirty browsers at one address, over plain HTTP, at one real Moonraker and klippy.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { type Page, mergeTests } from "@playwright/test";

import { jpegOf, test as withCamera } from "../support/camera";
import { expect } from "../support/fixtures";
import { LOOPBACK } from "../support/hosts";
import { test as withPrinter } from "../support/klipper";
import { sendLogin } from "../support/steps";

const test = mergeTests(withPrinter, withCamera);

const PUPILS = Array.from({ length: 30 }, (_, number) => `pupil${String(number)}`);
const SOCKETS_EACH = 3;
/** Every fifth file is longer than what a door keeps in memory. */
const linesOf = (number: number) => (number % 5 === 0 ? 250_000 : 1000);

/** Opens websockets and leaves them open. Gives the state of Klipper that each was told. */
function connect(page: Page): Promise<unknown[]> {
  return page.evaluate((count) => {
    const ask = () =>
      new Promise((answered, failed) => {
        const socket = new WebSocket(`ws://${location.host}/websocket`);
        socket.onopen = () => {
          socket.send(JSON.stringify({ jsonrpc: "2.0", method: "printer.info", id: 1 }));
        };
        socket.onmessage = ({ data }: MessageEvent<string>) => {
          const reply = JSON.parse(data) as { id?: number; result?: { state: string } };
          if (reply.id === 1) answered(reply.result?.state ?? data);
        };
        socket.onclose = ({ reason }) => {
          failed(new Error(`the socket closed: ${reason}`));
        };
      });
    return Promise.all(Array.from({ length: count }, ask));
  }, SOCKETS_EACH);
}

function upload(page: Page, name: string, lines: number): Promise<number> {
  return page.evaluate(
    async ({ name, lines }) => {
      const body = new FormData();
      body.append("file", new Blob([`; ${name}\n`.repeat(lines)]), `${name}.gcode`);
      return (await fetch("/server/files/upload", { method: "POST", body })).status;
    },
    { name, lines },
  );
}

test("a class of thirty mistypes, logs in, watches and uploads at once", async ({
  browser,
  page,
  host,
  postern,
  klippy,
  realDoor,
  camera,
}) => {
  test.setTimeout(420_000);
  camera.picture = await jpegOf(page, "teal");
  const url = realDoor.url.replace(LOOPBACK, host);
  postern.run(["device", "change", "bench", "--camera", `${camera.url}/?action=stream`]);
  for (const name of PUPILS) postern.addUser(name, "user");
  const pages = await Promise.all(PUPILS.map(() => browser.newPage()));
  const everyone = <T>(act: (page: Page, name: string, number: number) => Promise<T>) =>
    Promise.all(pages.map((page, number) => act(page, PUPILS[number] ?? "", number)));
  const slowly = expect.configure({ timeout: 120_000 });

  await test.step("each mistypes their name, and then gets it right", async () => {
    await everyone(async (page, name) => {
      await page.goto(url);
      await sendLogin(page, name.replace("pil", "pli"));
      await slowly(page.getByRole("alert")).toContainText("password");
    });
    await everyone(async (page, name) => {
      await sendLogin(page, name);
      await slowly(page).toHaveURL(`${url}/`);
    });
    expect(await pages[0]?.evaluate(() => isSecureContext)).toBe(false);
  });

  await test.step("all watch the printer and its one camera stream", async () => {
    const states = await everyone(connect);
    expect(states.flat()).toEqual(Array(PUPILS.length * SOCKETS_EACH).fill("ready"));
    await everyone(async (page) => {
      await page.setContent('<img alt="The camera" src="/webcam/?action=stream">', {
        waitUntil: "commit",
      });
      await slowly(page.getByRole("img")).toHaveJSProperty("naturalWidth", 1280);
    });
    expect(camera.opened).toBe(1);
  });

  await test.step("each uploads a file of their own, and it arrives whole", async () => {
    const statuses = await everyone((page, name, number) => upload(page, name, linesOf(number)));
    expect(statuses).toEqual(PUPILS.map(() => 201));
    const damaged = PUPILS.filter((name, number) => {
      const stored = readFileSync(join(klippy.data, "gcodes", `${name}.gcode`), "utf8");
      return stored !== `; ${name}\n`.repeat(linesOf(number));
    });
    expect(damaged).toEqual([]);
  });

  const teacher = await realDoor.admin.socket();
  expect(await teacher.call("printer.info")).toMatchObject({ result: { state: "ready" } });
  await everyone((page) => page.close());
  await expect.poll(() => camera.streams.size).toBe(0);
});

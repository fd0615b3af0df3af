import { basename, join } from "node:path";

import type { SessionReply } from "postern-policy";

import { PASSWORD } from "../support/postern";
import { type Engine, expect, test } from "./installed";

const REQUESTS = ["GET /server/info", "rpc printer.print.cancel", "POST /machine/reboot"];

test("in Chromium, with no bundler, it answers as the server does", async ({ page, folder }) => {
  await page.route("**/front-end/", (route) =>
    route.fulfill({ contentType: "text/html", body: "<!doctype html><title>Front end</title>" }),
  );
  await page.route("**/front-end/*.{js,wasm}", (route) =>
    route.fulfill({
      path: join(folder, "node_modules/postern-policy", basename(route.request().url())),
    }),
  );
  await page.request.post("/-/api/v1/session", { data: { username: "sam", password: PASSWORD } });
  await page.goto("/front-end/");

  const { decisions, states } = await page.evaluate(
    async ([url, requests]) => {
      const { Policy, fromSession, load, sessionState } = (await import(url)) as Engine;
      await load();
      const reply = (await (await fetch("/-/api/v1/session")).json()) as SessionReply;
      const [policy, me] = [new Policy(reply.policy), fromSession(reply, 0.5)];
      return {
        decisions: requests.map((request) => policy.decide({ ...me, device: "voron", request })),
        states: [0, 29, 30].map((minutes) => sessionState(fromSession(reply, minutes * 60_000))),
      };
    },
    ["/front-end/index.js", REQUESTS] as const,
  );

  expect(states.map(({ state }) => state)).toEqual(["active", "ending", "ended"]);
  expect(new Set(decisions.map(({ allowed }) => allowed)).size).toBe(2);
  for (const [index, { allowed, code, reason }] of decisions.entries()) {
    const data = { device: "voron", request: REQUESTS[index] };
    const checked = await page.request.post("/-/api/v1/check", { data });
    expect(await checked.json()).toMatchObject({ allowed, code, reason });
  }
});

import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";

import { expect, test } from "../support/fixtures";
import { SESSION, button, hydrated, sendLogin, tab, title } from "../support/steps";

const PAGES = [
  "",
  "account",
  "password",
  "check",
  "connect?device=voron",
  "users",
  "users/sam",
  "sessions",
  "keys",
  "devices",
  "policy?view=file",
  "audit",
  "settings",
  "system",
  "import",
  "class-list",
  "shares",
  "second-factor",
  "nowhere",
];

test.use({ settings: 'trusted_proxies = ["127.0.0.1"]' });

test("behind a proxy, every URL stays under its prefix", async ({ page, postern, faults }) => {
  const proxy = createServer((incoming, outgoing) => {
    const path = incoming.url ?? "";
    if (!path.startsWith("/3d/")) faults.push(`outside the prefix: ${path}`);
    const headers = { ...incoming.headers, "x-forwarded-prefix": "/3d" };
    const forwarded = request(postern.url, {
      path: path.replace("/3d", ""),
      method: incoming.method,
      headers,
    });
    forwarded.on("response", (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    forwarded.on("error", () => outgoing.destroy());
    incoming.pipe(forwarded);
  });
  await once(proxy.listen(0, "127.0.0.1").unref(), "listening");
  const origin = `http://127.0.0.1:${String((proxy.address() as AddressInfo).port)}`;
  postern.aliases.push(origin);

  await page.goto(`${origin}/3d/`);
  const polled = page.waitForResponse(`${origin}/3d${SESSION}`);
  await sendLogin(page, "ada");
  expect((await polled).status()).toBe(200);
  for (const path of PAGES) {
    await page.goto(`${origin}/3d/-/${path}`);
    await hydrated(page);
    // A form with no action goes to its own page.
    await expect(
      page.locator('[href^="/"]:not([href^="/3d/"]), form[action]:not([action^="/3d/"])'),
      path,
    ).toHaveCount(0);
  }
  await tab(page, "Manage").click();
  await expect(title(page)).toHaveText("Users");
  await button(page, "Log out").click();
  await expect(title(page)).toHaveText("Log in");
  proxy.close();
});

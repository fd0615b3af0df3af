import type { APIRequestContext } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { button, hydrated, logIn, sendLogin, title } from "../support/steps";

/** Asks for a key as an app does, and polls until the person has decided. */
async function ask(request: APIRequestContext, app: string) {
  const asked = await request.post("/plugin/appkeys/request", { data: { app } });
  const { auth_dialog: dialog } = (await asked.json()) as { auth_dialog: string };
  const poll = async (): Promise<string | undefined> => {
    const reply = await request.get(asked.headers().location ?? "");
    if (reply.status() !== 202) return ((await reply.json()) as { api_key?: string }).api_key;
    await new Promise((resolve) => setTimeout(resolve, 250));
    return poll();
  };
  return { dialog, key: poll() };
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with scripts" : "without scripts", () => {
    test.use({ javaScriptEnabled });

    test("a person logs in and gives an app a limited key", async ({ page, request }) => {
      const { dialog, key } = await ask(request, "<b>Cura</b>");
      await page.goto(dialog);
      await sendLogin(page, "ada");
      await expect(title(page)).toHaveText("Allow this app?");
      if (javaScriptEnabled) await hydrated(page);
      await expect(page.getByRole("main")).toContainText("<b>Cura</b>");
      await expect(page.getByRole("main")).toContainText("127.0.0.1");
      await page.getByRole("radio", { name: "Only some of that" }).check();
      await page.getByRole("checkbox", { name: "See status and progress" }).check();
      await button(page, "Allow").click();
      await expect(page.getByRole("main")).toContainText("The app is allowed");

      const headers = { "X-Api-Key": (await key) ?? "" };
      expect((await request.get("/api/version", { headers })).status()).toBe(200);
      expect((await request.post("/api/job", { headers })).status()).toBe(403);
    });
  });
}

test("an app that opens no browser is found on the home page", async ({ page, request }) => {
  const name = "W".repeat(64);
  const overflow = () =>
    page.evaluate(
      () => document.documentElement.scrollWidth - document.documentElement.clientWidth,
    );
  await page.setViewportSize({ width: 360, height: 740 });
  const { key } = await ask(request, name);
  await logIn(page, "sam");
  await hydrated(page);
  expect(await overflow()).toBe(0);
  await page.getByRole("link", { name: `Review ${name}` }).click();
  await expect(title(page)).toHaveText("Allow this app?");
  expect(await overflow()).toBe(0);
  await button(page, "Deny").click();
  expect(await key).toBeUndefined();
});

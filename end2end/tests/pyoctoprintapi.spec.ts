import type { Page } from "@playwright/test";

import { curlAt, json, pyoctoprintapi } from "../support/clients";
import { expect, test } from "../support/fixtures";
import { stringAt } from "../support/json";
import { button, field, hydrated, logIn, tab } from "../support/steps";

const APP = "Home Assistant";

/** The library shows no link to the approval page, so the person finds the request at home. */
async function review(page: Page): Promise<void> {
  const link = page.getByRole("link", { name: `Review ${APP}` });
  await expect(async () => {
    await page.reload();
    await expect(link).toBeVisible({ timeout: 500 });
  }).toPass({ timeout: 30_000 });
  await link.click();
  await expect(button(page, "Allow")).toBeVisible();
  await hydrated(page);
}

test("pyoctoprintapi gets a key that a person has narrowed, and uses it", async ({
  page,
  postern,
}) => {
  await logIn(page, "ada");
  const narrow = async () => {
    await review(page);
    await field(page, "Only some of that").check();
    await field(page, "See status and progress").check();
    await button(page, "Allow").click();
  };
  const [outcome] = await Promise.all([pyoctoprintapi(postern.url, APP, "ada"), narrow()]);
  expect(outcome).toEqual({ key: expect.any(String), version: "1.11.8" });

  const call = curlAt(postern.url);
  const keyed = ["-H", `X-Api-Key: ${stringAt(outcome, "key")}`];
  expect((await call("/api/currentuser", ...keyed)).json).toMatchObject({ name: "ada" });
  expect((await call("/api/job", ...keyed, ...json({ command: "cancel" }))).status).toBe(403);
  expect((await call("/api/access/users", ...keyed)).status).toBe(403);

  await tab(page, "Account").click();
  await expect(page.getByRole("region", { name: "API keys" }).getByRole("listitem")).toHaveText([
    /Home Assistant.*Only status/,
  ]);
});

test("pyoctoprintapi is told when the person says no", async ({ page, postern }) => {
  await logIn(page, "sam");
  const deny = async () => {
    await review(page);
    await button(page, "Deny").click();
  };
  const [outcome] = await Promise.all([pyoctoprintapi(postern.url, APP, "sam"), deny()]);
  expect(outcome).toEqual({ error: expect.stringContaining("has been denied") });
});

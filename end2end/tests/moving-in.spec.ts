import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { check } from "../support/accessibility";
import { test } from "../support/devices";
import { expect } from "../support/fixtures";
import { button, field, hydrated, logIn, sendLogin, tab, title } from "../support/steps";

const ROOT = join(import.meta.dirname, "../..");

interface Secrets {
  passwords: Record<string, string>;
  keys: Record<string, string>;
}

test("a running Moonraker's password and key work at its door after an import", async ({
  moonraker,
  postern,
  request,
}) => {
  const door = ["--upstream", moonraker.url, "--host", "voron.local", "--secret"];
  postern.run(["device", "add", "voron", "--kind", "moonraker", ...door], `${moonraker.key}\n`);
  const report = postern.run(["import", "moonraker", moonraker.data, "--device", "voron"]);
  expect(report).toContain("trusted_clients in moonraker.conf is not carried over");

  const headers = { Host: "voron.local" };
  const { username, password } = moonraker;
  await expect(async () => {
    const info = await request.get("/server/info", {
      headers: { ...headers, "X-Api-Key": moonraker.key },
    });
    expect(await info.text()).toContain("moonraker_version");
  }).toPass();
  const login = await request.post("/access/login", { headers, data: { username, password } });
  expect(await login.text()).toContain("refresh_token");
});

test("the page imports the files that OctoPrint writes", async ({ page, request }, info) => {
  const folder = info.outputPath("octoprint");
  const writer = join(ROOT, "end2end/devices/write_octoprint_accounts.py");
  const printed = execFileSync(join(ROOT, "scripts/with-venv"), [
    "octoprint",
    "python",
    writer,
    folder,
  ]);
  const { passwords, keys } = JSON.parse(printed.toString()) as Secrets;

  await logIn(page, "ada");
  await page.goto("/-/import");
  const source = page.getByRole("region", { name: "From OctoPrint" });
  for (const name of ["users.yaml", "groups.yaml", "config.yaml", "data/appkeys/keys.yaml"]) {
    await field(source, name).setInputFiles(join(folder, name));
  }
  await button(source, "Show the plan").click();
  await expect(page.getByText("This would import 6 accounts, 2 groups and 4 keys.")).toBeVisible();
  await check(page);
  await page.getByRole("group", { name: "Leave out" }).getByLabel("former").check();
  await button(page, "Update the plan").click();
  await expect(page.getByText("This would import 5 accounts")).toBeVisible();
  await button(page, "Import").click();
  await expect(page.getByText("Postern took over 5 accounts, 2 groups and 3 keys.")).toBeVisible();

  for (const username of ["owner", "operator", "veteran"]) {
    const data = { username, password: passwords[username] };
    expect((await request.post("/-/api/v1/session", { data })).status(), username).toBe(200);
  }
  const me = await request.get("/-/api/v1/me", { headers: { "X-Api-Key": keys.slicer ?? "" } });
  expect(await me.json()).toMatchObject({ username: "operator" });
});

test("a backup is downloaded, and restored after a mistake", async ({ page, postern }) => {
  await logIn(page, "ada");
  await page.goto("/-/system");
  const downloaded = page.waitForEvent("download");
  await button(page, "Download a backup").click();
  const backup = await (await downloaded).path();
  postern.run(["user", "remove", "sam"]);

  await page.getByText("Restore a backup…").click();
  await field(page, "Backup file").setInputFiles(backup);
  await button(page, "Restore it").click();
  await expect(page.getByRole("status")).toContainText("The backup is restored");
  await sendLogin(page, "sam");
  await expect(title(page)).toHaveText("Hello, sam");
});

test.describe("over HTTPS", () => {
  test.use({ settings: "[https]", ignoreHTTPSErrors: true });

  test("a plain address leads there, and the cookie is Secure", async ({
    page,
    postern,
    context,
  }) => {
    const plain = postern.url.replace("https:", "http:");
    postern.aliases.push(plain);
    await page.goto(`${plain}/-/system`);
    await sendLogin(page, "ada");
    await hydrated(page);
    expect(await context.cookies()).toMatchObject([{ name: "postern_session", secure: true }]);
    const fingerprint = /fingerprint: (\S+)/.exec(
      postern.attempt(["certificate", "show"]).stderr,
    )?.[1];
    await expect(page.getByRole("region", { name: "HTTPS" })).toContainText(fingerprint ?? "none");
    await expect(page.getByText("its newest 1,000,000 entries")).toBeVisible();
    await check(page);
    await expect(tab(page, "System")).toHaveAttribute("aria-current", "page");
  });
});

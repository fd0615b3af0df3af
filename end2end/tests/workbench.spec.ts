import { readFileSync } from "node:fs";

import type { Page } from "@playwright/test";

import { WORKSHOP, expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/postern";
import { button, field, hydrated, logIn, open, sendLogin, tab, title } from "../support/steps";
import { addRule, cell, link, region, show } from "../support/workbench";

const NEVER = `
[[expectations]]
name = "Students never change settings"
group = "students"
can = "never"
permissions = ["settings.write"]`;

async function start(page: Page, query = ""): Promise<void> {
  await logIn(page, "ada");
  await open(page, `/-/policy${query}`);
}

async function save(page: Page): Promise<void> {
  await button(page, "Save the policy").click();
  await expect(page.getByText("The policy is saved")).toBeVisible();
}

test("with the network off, a new rule shows in the matrix, in a trial and in the review", async ({
  page,
  postern,
}) => {
  await logIn(page, "ada");
  await tab(page, "Manage").click();
  await tab(page, "Policy").click();
  await hydrated(page);
  await page.context().setOffline(true);

  await addRule(page, "Restarts", "Restart the firmware", async () => {
    await field(page, "Where").selectOption("device:voron");
    await page.getByText("Only at certain hours").click();
    const hours = page.getByRole("group", { name: "Hours 1" });
    for (const day of ["Mon", "Tue", "Wed"]) await field(hours, day).check();
    await field(hours, "From").fill("09:00");
    await button(page, "Add to draft").click();
    await expect(page.getByRole("alert")).toContainText("both a start and an end");
    await field(hours, "To").fill("17:00");
  });

  await show(page, "Matrix");
  await field(page, "Group").selectOption("students");
  await expect(page.getByRole("rowheader")).toHaveText([/^sam/]);
  await expect(cell(page, "sam on voron")).toHaveAccessibleName(/Watch \+2 with limits, changed/);
  await cell(page, "sam on voron").click();
  await expect(
    page.getByRole("listitem").filter({ hasText: "Restart the firmware" }).first(),
  ).toContainText("Mon-Wed 09:00-17:00");
  await page.goBack();
  await expect(field(page, "Group")).toHaveValue("students");

  await show(page, "Try");
  await field(page, "Who").selectOption("account:sam");
  await field(page, "Where").selectOption("device:voron");
  await page.getByText("From another address").click();
  await field(page, "Time at the workshop").fill("2037-01-05T10:00");
  await field(page, "Request").fill("rpc printer.firmware_restart");
  await expect(field(page, "Answer")).toContainText('The rule "Restarts" allows it.');

  await link(page, "Review").click();
  await expect(region(page, "Who gains and who loses").getByRole("listitem")).toHaveText([
    /sam.*able to restart the firmware.*voron\s*When: Mon-Wed 09:00-17:00/,
  ]);
  await button(page, "Save the policy").click();
  await expect(page.getByRole("alert")).toContainText("your draft is still here");
  await page.context().setOffline(false);
  await save(page);
  expect(postern.run(["policy", "export"])).toContain("Mon-Wed 09:00-17:00");
});

test("groups and roles are added, filled, renamed and removed", async ({ page, postern }) => {
  await start(page, "?view=groups");
  await link(page, "Add a group").click();
  await field(page, "Name").fill("keyholders");
  await button(page, "Add to draft").click();
  await field(page, "Find a person").fill("SA");
  await button(page, "Add sam").click();
  await expect(region(page, "In the group")).toContainText("sam");
  await field(page, "Name").fill("key holders");
  await button(page, "Update draft").click();

  await show(page, "Groups");
  await link(page, "students").click();
  await link(page, "Remove…").click();
  await expect(page.getByRole("listitem")).toContainText(["Students print", "Open evening"]);
  await button(page, "Remove").click();

  await show(page, "Roles");
  await link(page, "Add a role").click();
  await field(page, "Name").fill("Admin");
  await field(page, "Read the audit log").check();
  await button(page, "Add to draft").click();
  await expect(page.getByRole("alert")).toContainText("built in");
  await field(page, "Name").fill("auditor");
  await button(page, "Add to draft").click();

  await link(page, "Review").click();
  await expect(region(page, "Who gains and who loses")).toContainText("Will no longer be able");
  await save(page);
  expect(JSON.parse(postern.run(["policy", "export", "--json"]))).toEqual({
    roles: { auditor: { permissions: ["admin.audit"] } },
    groups: { "key holders": {}, staff: {} },
    devices: { ender: { kind: "esp3d" }, voron: { kind: "moonraker" } },
    accounts: { ada: { role: "admin" }, sam: { role: "viewer", groups: ["key holders"] } },
  });
});

test("a broken expectation and a lock-out each block the save", async ({ page }) => {
  await start(page, "?view=expectations&add=1");
  await field(page, "Name").fill("Students never change settings");
  await field(page, "Who").selectOption("group:students");
  await field(page, "Change device settings").check();
  await button(page, "Add to draft").click();
  await expect(page.getByRole("listitem")).toContainText("Holds");
  await addRule(page, "Tinkering", "Change device settings");
  await addRule(page, "Again", "Watch the camera");
  await addRule(page, "No more rules", "Manage roles and rules", async () => {
    await field(page, "Who").selectOption("account");
    await field(page, "Username").fill("Ada");
    await field(page, "Deny").check();
  });
  await link(page, "Review").click();
  const obstacles = region(page, "This cannot be saved");
  await expect(obstacles).toContainText("lock out every administrator");
  await expect(obstacles).toContainText("sam has settings.write");
  await expect(region(page, "Worth a second look")).toContainText("Again");
  await expect(button(page, "Save the policy")).toBeDisabled();
  await page.getByText("Discard my draft…").click();
  await button(page, "Discard for good").click();
  await expect(region(page, "Draft")).toBeHidden();
});

test("an older page says that the draft has changed elsewhere, and can still save", async ({
  page,
  otherPage,
  postern,
}) => {
  await start(page);
  await start(otherPage);
  const kept = otherPage.waitForResponse("**/policy/draft");
  await addRule(otherPage, "From the laptop", "Restart the firmware");
  expect((await kept).status()).toBe(204);
  await addRule(page, "From the phone", "Restart the firmware");
  await expect(page.getByText("You have a newer draft in another tab")).toBeVisible();
  const draft = await page.request.get("/-/policy/export?version=draft");
  expect(await draft.text()).toContain("From the laptop");
  await link(page, "Review").click();
  await save(page);
  expect(postern.run(["policy", "export"])).toContain("From the phone");
});

test("a stale save is carried over, and keeps both people's changes", async ({ page, postern }) => {
  await start(page);
  await addRule(page, "Mine", "Restart the firmware");
  await link(page, "Review").click();
  postern.applyPolicy(WORKSHOP.replace('role = "viewer"', 'role = "guest"') + NEVER);
  await button(page, "Save the policy").click();
  await expect(page.getByRole("alert")).toContainText("Someone else changed the policy");
  expect(postern.run(["policy", "export"])).not.toContain("Mine");
  await hydrated(page);
  await save(page);
  expect(postern.run(["policy", "export"])).toMatch(/guest.*Mine.*never change settings/s);
});

test.describe("when the password is no longer fresh", () => {
  test.use({ settings: '[sessions]\nfresh = "1s"' });

  test("a draft warns on leaving, outlasts the session, and is saved with the password", async ({
    page,
  }) => {
    await start(page);
    const kept = page.waitForResponse("**/policy/draft");
    await addRule(page, "Mine", "Restart the firmware");
    await kept;
    const dialogs: string[] = [];
    page.on("dialog", (dialog) => {
      dialogs.push(dialog.type());
      void dialog.accept();
    });
    await page.reload();
    await hydrated(page);
    await link(page, "Review").click();

    await page.request.delete("/-/api/v1/session");
    await page.evaluate(() => window.dispatchEvent(new Event("online")));
    await expect(title(page)).toHaveText("Log in");
    expect(dialogs, "the end of a session does not wait for an answer").toEqual(["beforeunload"]);
    await sendLogin(page, "ada");
    await hydrated(page);

    await expect(async () => {
      const reply = await page.request.get("/-/api/v1/session");
      const viewer = (await reply.json()) as { now: number; session: { password_typed: number } };
      expect(viewer.now - viewer.session.password_typed).toBeGreaterThan(1000);
    }).toPass();
    await button(page, "Save the policy").click();
    await field(page, "Your own password").fill(PASSWORD);
    await save(page);
  });
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with scripts ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a file is exported, corrected by line, reviewed and saved", async ({ page, postern }) => {
      await logIn(page, "ada");
      await page.goto("/-/policy?view=file");
      if (javaScriptEnabled) await hydrated(page);
      const download = async (name: string) => {
        const started = page.waitForEvent("download");
        await link(page, name).click();
        return readFileSync(await (await started).path(), "utf8");
      };
      const exported = await download("Download the policy");
      expect(exported).toBe(postern.run(["policy", "export"]));

      const faulty = `# </textarea> &amp;\n${exported.replace('"viewer"', '"usr"')}`;
      const buffer = Buffer.from(`\ufeff${faulty.replaceAll("\n", "\r\n")}`, "utf16le");
      await field(page, "Choose a file").setInputFiles({ name: "a.toml", mimeType: "", buffer });
      if (javaScriptEnabled) await expect(field(page, "Or paste its text")).toHaveValue(faulty);
      await button(page, "Import and review").click();
      const line = faulty.split("\n").findIndex((text) => text.includes("usr")) + 1;
      await expect(page.getByRole("alert")).toContainText(`Line ${String(line)}: unknown role`);
      await expect(field(page, "Or paste its text")).toHaveValue(faulty);
      await field(page, "Or paste its text").fill(faulty.replace("usr", "user"));
      await button(page, "Import and review").click();
      await expect(region(page, "Who gains and who loses")).toContainText("sam");

      await show(page, "File");
      expect(await download("Download your draft")).toBe(exported.replace("viewer", "user"));
      await link(page, "Review").click();
      await save(page);
      expect(postern.run(["policy", "export"])).toBe(exported.replace("viewer", "user"));
    });
  });
}

test("the app's WebAssembly is at most 600 KB as it is sent", async ({ page }) => {
  const fetched = page.waitForResponse("**/*.wasm");
  await page.goto("/-/login");
  const headers = await (await fetched).allHeaders();
  expect(headers["content-encoding"]).toBe("gzip");
  expect(Number(headers["content-length"])).toBeLessThanOrEqual(600_000);
});

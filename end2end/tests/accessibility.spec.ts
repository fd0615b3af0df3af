import type { Locator, Page } from "@playwright/test";

import { check, findings } from "../support/accessibility";
import { expect, test } from "../support/fixtures";
import { PASSWORD, type Postern } from "../support/postern";
import { button, field, hydrated, logIn, sendLogin, tab, title } from "../support/steps";
import { addRule } from "../support/workbench";

async function checkEach(page: Page, paths: string[]): Promise<void> {
  for (const path of paths) {
    expect((await page.goto(`/-/${path}`))?.status(), path).toBe(200);
    await check(page);
  }
}

function addDevice(postern: Postern): void {
  const door = ["--upstream", "127.0.0.1:1", "--host", "voron.local"];
  postern.run(["device", "add", "voron", "--kind", "moonraker", ...door]);
  postern.run(["key", "create", "sam"]);
}

test("axe notices a planted fault", async ({ page }) => {
  await page.goto("/-/login");
  await page.evaluate(() => {
    document.body.append(document.createElement("input"));
  });
  expect((await findings(page)).join()).toContain("dark: label");
});

test("the way in has no serious finding", async ({ page, postern }) => {
  postern.run(["user", "add", "kim", "--role", "viewer", "--must-change"], `${PASSWORD}\n`);
  await page.goto("/-/nowhere");
  await check(page);
  await page.goto("/-/login");
  await sendLogin(page, "kim", "not her password");
  await expect(page.getByRole("alert")).toBeVisible();
  await check(page);
  await sendLogin(page, "kim");
  await expect(title(page)).toHaveText("Choose a new password");
  await check(page);
});

test("a student's pages have no serious finding", async ({ page, postern, request }) => {
  addDevice(postern);
  await logIn(page, "sam");
  const asked = await request.post("/plugin/appkeys/request", { data: { app: "Cura" } });
  await page.goto(((await asked.json()) as { auth_dialog: string }).auth_dialog);
  await expect(title(page)).toHaveText("Allow this app?");
  await check(page);
  await checkEach(page, ["", "account", "check?request=job.control", "connect?device=voron"]);
  await button(page, "Make key").click();
  await expect(page.getByRole("main")).toContainText("curl");
  await check(page);
});

test("the administration has no serious finding", async ({ page, postern }) => {
  addDevice(postern);
  await logIn(page, "ada");
  await checkEach(page, ["users", "users/sam", "sessions", "keys", "devices", "devices/voron"]);
  await checkEach(page, ["audit", "settings", "system", "import", "class-list"]);
});

test("the workbench has no serious finding", async ({ page }) => {
  await logIn(page, "ada");
  await page.goto("/-/policy");
  await hydrated(page);
  await addRule(page, "Restarts", "Restart the firmware");
  for (const view of [
    "matrix",
    "matrix&who=account:sam&on=device:voron",
    "try&request=status",
    "rules",
    "rules&edit=Open evening",
    "groups",
    "groups&edit=students",
    "groups&remove=students",
    "roles",
    "expectations&add=1",
    "file",
    "review",
  ]) {
    // Leaving the page with a draft would ask first.
    await page.evaluate((view) => {
      history.pushState(null, "", `?view=${view}`);
      dispatchEvent(new Event("popstate"));
    }, view);
    await check(page);
  }
  await expect(button(page, "Save the policy")).toBeVisible();
});

/** Presses Tab until `target` has the focus, which must then be seen. */
async function tabTo(page: Page, target: Locator): Promise<void> {
  for (let presses = 0; presses < 80; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) break;
    await page.keyboard.press("Tab");
  }
  await expect(target).toBeFocused();
  await expect(target).not.toHaveCSS("outline-style", "none");
}

test("with a keyboard alone, an administrator adds a user and a group", async ({
  page,
  postern,
}) => {
  const activate = async (target: Locator) => {
    await tabTo(page, target);
    await page.keyboard.press("Enter");
  };
  const enter = async (label: string, text: string) => {
    await hydrated(page);
    await tabTo(page, field(page, label));
    await page.keyboard.type(text);
  };
  await page.goto("/-/login");
  await enter("Username", "ada");
  await enter("Password", `${PASSWORD}\n`);
  await activate(tab(page, "Manage"));
  await expect(title(page)).toHaveText("Users");
  await enter("Username", "kim\n");
  await expect(page.getByRole("region", { name: "Password for kim" })).toBeVisible();

  await activate(tab(page, "Policy"));
  await expect(title(page)).toHaveText("Policy");
  await hydrated(page);
  for (const name of ["Groups", "Add a group"]) {
    await activate(page.getByRole("link", { name, exact: true }));
  }
  await enter("Name", "keyholders\n");
  await activate(page.getByRole("link", { name: "Review", exact: true }));
  await activate(button(page, "Save the policy"));
  await expect(page.getByText("The policy is saved")).toBeVisible();
  expect(postern.run(["policy", "export"])).toMatch(/keyholders.*accounts\.kim/s);
});

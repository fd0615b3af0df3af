import { WORKSHOP, expect, test } from "../support/fixtures";
import { advanceUntil, button, logIn, open, tab } from "../support/steps";

const SOON = { timeout: 1000 };

test("controls follow a change of role without a reload", async ({ page, otherPage }) => {
  await page.clock.install();
  await logIn(page, "sam");
  await open(page, "/-/");
  page.on("load", () => {
    throw new Error("the page was loaded again");
  });
  const add = page.getByRole("link", { name: "Add a user" });
  await expect(add).toBeDisabled();

  await logIn(otherPage, "ada");
  await otherPage.goto("/-/users/sam");
  await otherPage.getByRole("radio", { name: /^admin/ }).check();
  await button(otherPage, "Save access").click();

  await advanceUntil(page, 15_000, () => expect(add).toBeEnabled(SOON));
  await expect(add).toHaveAttribute("href", "/-/users#add-user");
  await expect(add).toHaveAccessibleDescription("");
  await expect(tab(page, "Manage")).toBeEnabled();
  await expect(page.getByRole("group", { name: "Postern itself" })).toContainText("4 of 4 allowed");
});

test("a new rule disables a button, which names the rule", async ({ page, postern }) => {
  postern.addUser("kim", "admin");
  await page.clock.install();
  await logIn(page, "ada");
  await open(page, "/-/users");
  await expect(button(page, "Add user")).toBeEnabled();
  postern.applyPolicy(`${WORKSHOP}
    [[rules]]
    name = "Ada is away"
    effect = "deny"
    permissions = ["admin.users"]
    account = "ada"`);
  await advanceUntil(page, 15_000, () => expect(button(page, "Add user")).toBeDisabled(SOON));
  await expect(button(page, "Add user")).toHaveAccessibleDescription(
    'The rule "Ada is away" denies admin.users.',
  );
});

test("the home page gives each device's permissions with their reasons", async ({ page }) => {
  await logIn(page, "sam");
  await open(page, "/-/");
  for (const summary of await page.getByText("What I may do").all()) await summary.click();
  const jobs = (device: string) =>
    page.getByRole("group", { name: device }).getByRole("listitem").filter({ hasText: "jobs" });
  await expect(jobs("ender")).toContainText(/^Allowed: .*Students print on the Ender/);
  await expect(jobs("voron")).toContainText(/^Denied: .*Open evening/);
});

test.describe("on a phone", () => {
  test.use({ hasTouch: true, isMobile: true, viewport: { width: 360, height: 740 } });

  test("a denied tab gives its reason to the keyboard and to a finger", async ({ page }) => {
    await logIn(page, "sam");
    await open(page, "/-/");
    const reason = page.getByRole("navigation").getByText("It needs admin.users");
    await tab(page, "Check").focus();
    await expect(reason).toBeHidden();
    await page.keyboard.press("Tab");
    await expect(reason).toBeVisible();
    await page.keyboard.press("Tab");
    await expect(reason).toBeHidden();
    await tab(page, "Manage").tap({ force: true });
    await expect(reason).toBeVisible();
    await expect(page).toHaveURL("/-/");
  });
});

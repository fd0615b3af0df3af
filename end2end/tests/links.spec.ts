import { readFileSync } from "node:fs";

import type { Page } from "@playwright/test";

import { check } from "../support/accessibility";
import { scan } from "../support/authenticator";
import { expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/postern";
import { button, field, hydrated, logIn, shownSecret, title } from "../support/steps";

async function choosePassword(page: Page, link: string): Promise<void> {
  await page.goto(link);
  await check(page);
  await field(page, "New password").fill(PASSWORD);
  await field(page, "Repeat the new password").fill(PASSWORD);
  await button(page, "Set password").click();
}

test("an invited person scans a code, chooses a password and is in", async ({
  page,
  otherPage,
}) => {
  await logIn(page, "ada");
  await page.goto("/-/users");
  await field(page, "Username").fill("kim");
  await page.getByLabel("Invite them with a link").check();
  await expect(field(page, "First password")).toBeHidden();
  await field(page, "Last day").fill("2099-06-30");
  await button(page, "Add user").click();
  const link = await scan(page.getByRole("img", { name: "QR code of the link" }));
  expect(await shownSecret(page, "Link for kim")).toBe(link);
  await check(page);

  await choosePassword(otherPage, link);
  await expect(title(otherPage)).toHaveText("Hello, kim");
  expect((await otherPage.goto(link))?.status()).toBe(404);

  await page.goto("/-/users/kim");
  await expect(page.getByText("Last day: 2099-06-30")).toBeVisible();
  await button(page, "Make a recovery link").click();
  const recovery = await shownSecret(page, "Link for kim");
  await button(page, "Cancel the link").click();
  await expect(page.getByRole("status")).toHaveText("The link no longer works.");
  expect((await otherPage.goto(recovery))?.status()).toBe(404);
});

test("a class list from a spreadsheet gives a slip and a row for each", async ({
  page,
  otherPage,
}) => {
  await logIn(page, "ada");
  await page.goto("/-/class-list");
  const choose = async (text: string) => {
    const file = { name: "7b.csv", mimeType: "text/csv", buffer: Buffer.from(text, "latin1") };
    await field(page, "CSV file").setInputFiles(file);
    await button(page, "Check the list").click();
  };
  await choose("Username\r\nnot:this\r\n");
  await expect(page.getByRole("alert")).toContainText("Line 2");
  await choose("Class 7b;;\r\n;;\r\nUSERNAME;Group;Seat\r\nzoë;Students;1\r\nSam;;2\r\nkim;;3\r\n");
  await expect(page.getByText("2 accounts will be added.")).toBeVisible();
  await check(page);
  await button(page, "Add them").click();

  const link = await scan(page.getByRole("img", { name: "QR code of the link for zoë" }));
  const downloaded = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download the links" }).click();
  expect(readFileSync(await (await downloaded).path(), "utf8")).toContain(`"zoë","${link}"`);
  await check(page);
  await choosePassword(otherPage, link);
  await expect(title(otherPage)).toHaveText("Hello, zoë");
});

test("a visitor watches through a share link until it is revoked", async ({
  page,
  otherPage,
  postern,
}) => {
  postern.run(["device", "add", "voron", "--kind", "moonraker", "--upstream", "127.0.0.1:1"]);
  await logIn(page, "ada");
  await page.getByRole("link", { name: "Share voron" }).click();
  await field(page, "Who it is for").fill("<b>open day</b>");
  await button(page, "Make link").click();
  await otherPage.goto(await scan(page.getByRole("img", { name: /<b>open day<\/b>/ })));
  await hydrated(otherPage);
  await expect(otherPage.getByText("Offline", { exact: true })).toBeVisible();
  await expect(otherPage.getByRole("button")).toHaveCount(0);
  await check(otherPage);
  await check(page);

  await page.getByRole("button", { name: "Revoke for good" }).click();
  await expect(otherPage.getByText("This link has ended")).toBeVisible();
  await expect(otherPage.getByRole("heading", { name: "voron" })).toBeHidden();
});

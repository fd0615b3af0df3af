// What people do in the workbench, whether in the app or in the playground.

import { type Page, expect } from "@playwright/test";

import { button, field } from "./steps";

export const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });

export const region = (page: Page, name: string) => page.getByRole("region", { name, exact: true });

/** `name` is such as "sam on voron". */
export const cell = (page: Page, name: string) => page.getByRole("link", { name: `${name}:` });

export async function show(page: Page, view: string): Promise<void> {
  const views = page.getByRole("navigation", { name: "Policy" });
  await views.getByRole("link", { name: view, exact: true }).click();
}

/** Allows the group `students` a permission, unless `adjust` makes something else of the form. */
export async function addRule(
  page: Page,
  name: string,
  permission: string,
  adjust?: () => Promise<void>,
): Promise<void> {
  await show(page, "Rules");
  await link(page, "Add a rule").click();
  await field(page, "Name").fill(name);
  await field(page, "Who").selectOption("group:students");
  await field(page, permission).check();
  await adjust?.();
  await button(page, "Add to draft").click();
  await expect(link(page, name)).toBeVisible();
}

// axe, and a check that nothing is wider than the screen.

import { type Page, expect } from "@playwright/test";
import axe from "axe-core";

import { hydrated } from "./steps";

const LOOKS = [
  { colorScheme: "light", width: 1100 },
  { colorScheme: "dark", width: 360 },
] as const;

/** What is wrong with the page as it stands, unfolded: wide and light, then narrow and dark. */
export async function findings(page: Page): Promise<string[]> {
  await hydrated(page);
  await page.evaluate(axe.source);
  const found: string[] = [];
  for (const { colorScheme, width } of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    const faults = await page.evaluate(async () => {
      for (const details of document.querySelectorAll("details")) details.open = true;
      const { scrollWidth, clientWidth } = document.documentElement;
      const checker = (window as unknown as { axe: typeof axe }).axe;
      const { violations } = await checker.run({ resultTypes: ["violations"] });
      return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .map(({ id, nodes }) => `${id}: ${nodes[0]?.html ?? ""}`)
        .concat(scrollWidth > clientWidth ? ["wider than the screen"] : []);
    });
    found.push(...faults.map((fault) => `${colorScheme}: ${fault}`));
  }
  return found;
}

export async function check(page: Page): Promise<void> {
  expect.soft(await findings(page), page.url()).toEqual([]);
}

import { defineConfig } from "@playwright/test";

import base from "../playwright.config";

// One worker, so that the tarball is installed once.
export default defineConfig({
  ...base,
  projects: [{}],
  testDir: ".",
  outputDir: "../test-results",
  workers: 1,
});

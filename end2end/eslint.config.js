import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["playwright-report", "test-results"] },
  js.configs.recommended,
  {
    // It runs in browsers and in Node, so it may use only what both have.
    files: ["package/npm/index.js"],
    languageOptions: { globals: { TextEncoder: "readonly", URL: "readonly" } },
  },
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
);

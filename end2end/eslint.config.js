import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig({ ignores: ["test-results"] }, js.configs.recommended, {
  files: ["**/*.ts"],
  extends: [typescript.configs.recommended],
  languageOptions: { parserOptions: { projectService: true } },
  rules: {
    // An assertion that is not awaited cannot fail.
    "@typescript-eslint/no-floating-promises": "error",
    // Playwright reads a fixture's dependencies from its first parameter's pattern.
    "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }],
  },
});

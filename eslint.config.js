import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";
import { layers } from "./scripts/eslint-layers.js";

export default [
  { ignores: ["**/dist"] },
  js.configs.recommended,
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ["**/*.{ts,cts,mts}"] })),
  {
    files: ["**/*.{js,cjs}"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
  {
    files: ["**/*.jsx"],
    languageOptions: { globals: globals.browser, parserOptions: { ecmaFeatures: { jsx: true } } },
  },
  {
    files: ["src/**"],
    plugins: { layers },
    rules: {
      "layers/import-downward": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "no-restricted-globals": [
        "error",
        "Atomics",
        "SharedArrayBuffer",
        "process",
        "Buffer",
        "setTimeout",
      ],
      "no-restricted-imports": ["error", { patterns: ["node:*"] }],
    },
  },
  {
    files: ["src/{shared-memory,browser}/**"],
    rules: { "no-restricted-globals": ["error", "process", "Buffer"] },
  },
  { files: ["src/node/**"], rules: { "no-restricted-imports": "off" } },
];

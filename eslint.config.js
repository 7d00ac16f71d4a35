import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** The globals of Node and of browsers that the language itself does not have. Their types are allowed. */
const HOST_GLOBALS = Object.keys({ ...globals.node, ...globals.browser }).filter(
  (name) => !(name in globals.builtin),
);

/** Any runtime may lack one of these, so the source reaches them through `host`, except for `allowed`. */
function restrictGlobals(files, allowed = []) {
  const names = [...HOST_GLOBALS, "Atomics", "SharedArrayBuffer"].filter(
    (name) => !allowed.includes(name),
  );
  return { files, rules: { "no-restricted-globals": ["error", ...names] } };
}

export default [
  { ignores: ["**/dist", "coverage", "api", "reference"] },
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
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  restrictGlobals(["src/**"]),
  restrictGlobals(["src/shared-memory/**", "src/common/host/**"], ["Atomics", "SharedArrayBuffer"]),
  restrictGlobals(
    ["src/browser/**"],
    ["SharedArrayBuffer", "MessageChannel", "setInterval", "clearInterval"],
  ),
  restrictGlobals(["src/node/**"], ["structuredClone"]),
  restrictGlobals(["src/values/**"], ["TextEncoder", "TextDecoder"]),
  restrictGlobals(["src/distributed/**"], ["AbortController", "IDBKeyRange", "TextEncoder"]),
];

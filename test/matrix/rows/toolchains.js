import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { bundleOf, HEAP_AND_CODEC, INT_BUDGET, MAP } from "../../support/bundle-size.js";
import { root, run } from "../../support/child.js";
import { bundle, BUNDLERS } from "../bundlers.js";
import { ISOLATION } from "../page-server.js";
import { binOf, modules, resultIn, versionOf } from "../tools.js";
import { bundledPage } from "./pages.js";

function row(consumer, name, expected, run) {
  return { consumer, version: () => versionOf(name), expected, run };
}

const bundlerRows = Object.keys(BUNDLERS).flatMap((bundler) => [
  row(
    `${bundler}, browser and web worker`,
    bundler,
    { backend: "browser", threads: 2 },
    ({ folder }) => bundledPage(bundler, ISOLATION)("Chromium", folder),
  ),
  row(`${bundler}, AtomicInt without heap, codec or map`, bundler, {}, async ({ folder }) => {
    const text = readFileSync(
      await bundle(bundler, folder, "int-only.js", `${bundler}-int`),
      "utf8",
    );
    assert.deepEqual(
      [...HEAP_AND_CODEC, ...MAP].filter((marker) => text.includes(marker)),
      [],
    );
  }),
  ...["workerd", "edge-light", "react-native"].map((condition) =>
    // Run by Node, where a browser build would find shared memory and so give itself away.
    row(
      `${bundler}, ${condition}`,
      bundler,
      { backend: "single", threads: 0 },
      async ({ folder }) => {
        const path = await bundle(bundler, folder, "print-inline.js", `${bundler}-${condition}`, [
          condition,
        ]);
        return resultIn((await run(process.execPath, [path])).stdout);
      },
    ),
  ),
]);

function testRunner(name, ...args) {
  return async ({ folder }) => {
    buildSync({
      entryPoints: [join(folder, "smoke.js")],
      format: "cjs",
      outfile: join(folder, "out/smoke.cjs"),
    });
    // Vite's build leaves NODE_ENV at "production" in this process.
    await run(binOf(name), args, { cwd: folder, env: { ...process.env, NODE_ENV: "test" } });
    return JSON.parse(readFileSync(join(folder, `out/${name}.json`), "utf8"));
  };
}

function typeScript(module, moduleResolution, extensions) {
  return async ({ folder }) => {
    const files = extensions.map((extension) => `usage.${extension}`);
    // These consumers have the DOM's types, so its AbortSignal must fit too.
    const source = `${readFileSync(join(root, "test/types/usage.ts"))}new Mutex().lockAsync({ signal: AbortSignal.abort() });`;
    for (const file of files) writeFileSync(join(folder, file), source);
    await run(
      binOf("tsc"),
      [
        "--strict",
        "--noEmit",
        "--target",
        "es2022",
        "--module",
        module,
        "--moduleResolution",
        moduleResolution,
        ...files,
      ],
      { cwd: folder },
    );
  };
}

const jestConfig = JSON.stringify({
  testEnvironment: join(modules, "jest-environment-jsdom"),
  testMatch: ["**/jest.spec.cjs"],
  transform: {},
});

export const toolchainRows = [
  ...bundlerRows,
  row(
    "Jest with jsdom",
    "jest",
    { backend: "browser", threads: 0 },
    testRunner("jest", "--config", jestConfig),
  ),
  row(
    "vitest with happy-dom",
    "vitest",
    { backend: "node", threads: 0 },
    testRunner("vitest", "run", "vitest.spec", "--globals", "--environment", "happy-dom"),
  ),
  row(
    "TypeScript, node16, ESM and CJS",
    "typescript",
    {},
    typeScript("node16", "node16", ["mts", "cts"]),
  ),
  row("TypeScript, bundler", "typescript", {}, typeScript("esnext", "bundler", ["ts"])),
  row("publint, strict", "publint", {}, ({ tarball }) =>
    run(binOf("publint"), [tarball, "--strict"]),
  ),
  row("@arethetypeswrong/cli", "@arethetypeswrong/cli", {}, ({ tarball }) =>
    run(binOf("attw"), [tarball, "--no-definitely-typed"]),
  ),
  row("Size of AtomicInt alone, esbuild", "esbuild", {}, ({ folder }) => {
    const { bytes } = bundleOf("{ AtomicInt }", "browser", folder);
    assert(bytes <= INT_BUDGET, `${bytes} bytes is over the budget of ${INT_BUDGET}`);
    return { note: `${bytes} of ${INT_BUDGET} bytes` };
  }),
];

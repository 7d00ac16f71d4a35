import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { rollup } from "rollup";
import { afterAll, describe, expect, test } from "vitest";
import { SUBPATH_FOLDERS } from "../scripts/subpath-folders.js";
import { bundleOf, HEAP_AND_CODEC, INT_BUDGET, MAP } from "./support/bundle-size.js";
import { root, run, runModule } from "./support/child.js";
import { exhaustively } from "./support/depth.js";

const folder = mkdtempSync(join(tmpdir(), "atomics-package-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** A copy of the checkout, so that packing cannot rebuild `dist` under the other tests. */
function copyOfProject(name, extra = []) {
  const copy = join(folder, name);
  for (const path of [
    "package.json",
    "package-lock.json",
    ".npmrc",
    ".gitignore",
    "tsup.config.js",
    "tsconfig.json",
    "scripts",
    "LICENSE",
    "README.md",
    "src",
    ...extra,
  ])
    cpSync(join(root, path), join(copy, path), { recursive: true });
  return copy;
}

async function installAndUse(name, specifier) {
  const cwd = join(folder, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  cpSync(join(root, "examples/byte-count"), cwd, { recursive: true });
  await run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", specifier], { cwd });
  expect(readdirSync(join(cwd, "node_modules")).filter((entry) => entry[0] !== ".")).toEqual([
    "multiplatform-atomics",
  ]);
  expect(
    (await run(process.execPath, ["main.js", join(cwd, "main.js")], { cwd })).stdout,
  ).toContain("All 256 counts match");
  const required = 'String(new (require("multiplatform-atomics/java").AtomicLong)(7))';
  expect((await run(process.execPath, ["--print", required], { cwd })).stdout).toBe("7\n");
  // A path bypasses `exports`, as old resolvers do.
  const isSameFile = `${JSON.stringify(["", ...SUBPATH_FOLDERS.map((name) => `/${name}`)])}.every((subpath) =>
    require.resolve("./node_modules/multiplatform-atomics" + subpath) === require.resolve("multiplatform-atomics" + subpath))`;
  expect((await run(process.execPath, ["--print", isSameFile], { cwd })).stdout).toBe("true\n");
}

test("the tarball works outside the checkout, with no dependencies", async () => {
  const { stdout } = await run("npm", ["pack", "--json", "--ignore-scripts"], {
    cwd: copyOfProject("packed", ["dist", ...SUBPATH_FOLDERS]),
  });
  const [{ filename, files }] = JSON.parse(stdout);
  expect(files.map(({ path }) => path)).toContain("LICENSE");
  await installAndUse("from-tarball", join(folder, "packed", filename));
});

exhaustively(() => {
  test("a git URL builds and installs", async () => {
    const cwd = copyOfProject("repository");
    const identity = [
      "-c",
      "user.name=test",
      "-c",
      "user.email=test@example.invalid",
      "-c",
      "commit.gpgsign=false",
    ];
    for (const args of [["init"], ["add", "."], [...identity, "commit", "--message=test"]])
      await run("git", args, { cwd });
    await installAndUse("from-git", `git+${pathToFileURL(cwd)}`);
  });
});

describe.each(["browser", "node"])("bundled for %s", (platform) => {
  test(`AtomicInt alone takes at most ${INT_BUDGET} bytes`, () => {
    expect(bundleOf("{ AtomicInt }", platform, root).bytes).toBeLessThanOrEqual(INT_BUDGET);
  });

  test("AtomicInt alone brings neither heap nor codec, and the main entry nothing of Java", () => {
    const [alone, whole] = ["{ AtomicInt }", "*"].map(
      (names) => bundleOf(names, platform, root).text,
    );
    for (const marker of HEAP_AND_CODEC) {
      expect([whole.includes(marker), alone.includes(marker)], marker).toEqual([true, false]);
    }
    expect(whole).not.toMatch(/getAndSet|newUpdater/);
  });

  test.each([
    ["{ AtomicReference, Channel }", []],
    ["{ AtomicMap }", ["AtomicMap"]],
    ["{ attach }", MAP],
  ])("the map is only where it is imported or can arrive: %s", (names, expected) => {
    const { text } = bundleOf(names, platform, root);
    expect(MAP.filter((marker) => text.includes(marker))).toEqual(expected);
  });
});

const STORE_MARKS = {
  redisStore: "redis.call",
  postgresStore: "pg_try_advisory",
  sqliteStore: "BEGIN IMMEDIATE",
  indexedDbStore: "readwrite",
};

test.each(["memoryStore", ...Object.keys(STORE_MARKS)])(
  "a bundle with %s has no other store",
  (name) => {
    const { text } = bundleOf(`{ ${name} }`, "browser", root, "/distributed");
    const found = Object.keys(STORE_MARKS).filter((store) => text.includes(STORE_MARKS[store]));
    expect(found).toEqual(name in STORE_MARKS ? [name] : []);
  },
);

test("the stores' entry imports only the package and has no backend, and the main entry has no store", () => {
  const { metafile } = buildSync({
    entryPoints: [join(root, "dist/distributed/index.js")],
    bundle: true,
    packages: "external",
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.inputs).flatMap(({ imports }) => imports);
  expect(new Set(imports.map(({ path }) => path))).toEqual(new Set(["multiplatform-atomics"]));
  const sourcesOf = (entry) =>
    JSON.parse(readFileSync(join(root, "dist", entry, "index.js.map"))).sources.join("\n");
  expect(sourcesOf("distributed")).not.toMatch(
    /src\/(node|browser|single|shared-memory|common\/core\/(current-backend|storage|view|word))/,
  );
  expect(sourcesOf("node")).not.toContain("src/distributed");
});

test("the build keeps its constants, and a bundler keeps the spin after a lost race", async () => {
  const input = join(root, "dist/node/index.js");
  expect(readFileSync(input, "utf8")).not.toMatch(/^var /m);
  const { output } = await (await rollup({ input, external: [/^node:/] })).generate({});
  expect(output[0].code).toMatch(/function backOff[^}]*while/);
});

test("a stack trace leads through the source maps to the line and column of the TypeScript", async () => {
  const program = `import { AtomicInt } from "multiplatform-atomics";
    try { new AtomicInt().store(0.5); } catch (error) { console.log(error.stack); }`;
  const stack = await runModule(program, ["--enable-source-maps"]);
  const [, file, line, column] = /AtomicInt\.store .*(src.*atomic-int\.ts):(\d+):(\d+)/.exec(stack);
  const lines = readFileSync(join(root, file), "utf8").split("\n");
  expect(lines[line - 1].slice(column - 1)).toMatch(/^toInt\(/);
});

test("the package has every source that its maps name", async () => {
  const { stdout } = await run("npm", ["pack", "--json", "--dry-run", "--ignore-scripts"], {
    cwd: copyOfProject("listed", ["dist", "docs", "examples", ...SUBPATH_FOLDERS]),
  });
  const [{ files }] = JSON.parse(stdout);
  const paths = files.map(({ path }) => path);
  const maps = paths.filter((path) => path.endsWith(".map"));
  const sources = maps.flatMap((map) =>
    JSON.parse(readFileSync(join(root, map))).sources.map((path) => posix.join(map, "..", path)),
  );
  expect([maps.length, sources.filter((path) => !paths.includes(path))]).toEqual([10, []]);
});

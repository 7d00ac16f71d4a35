import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Other threads and processes load `dist`, which the quick loop has not built. */
export function needBuild() {
  if (process.env.MODE === "quick")
    throw new Error(
      "This test needs the build: define it inside unlessQuick(), from support/depth.js",
    );
}

/** The CommonJS build of an entry, which is another copy of the package than the one that tests import. */
export function requireCommonJs(name) {
  needBuild();
  return createRequire(import.meta.url)(name);
}

/** Runs a command to its end and returns `{ stdout, stderr }`; rejects if it fails or hangs. */
export function run(command, args, options) {
  needBuild();
  return promisify(execFile)(command, args, {
    cwd: root,
    timeout: 170_000,
    maxBuffer: 2 ** 26,
    ...options,
  });
}

/** Runs a module in a Node process of its own and returns what it printed. */
export async function runModule(source, flags = []) {
  return (
    await run(process.execPath, [...flags, "--input-type=module", "--eval", source])
  ).stdout.trim();
}

import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Runs a command to its end and returns `{ stdout, stderr }`; rejects if it fails or hangs. */
export function run(command, args, options) {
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

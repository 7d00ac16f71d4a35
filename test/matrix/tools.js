import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Thrown by a row that cannot run on this machine. */
export class Skip extends Error {}

/** With these variables, no runtime asks the network for updates or prints colours. */
export const QUIET = { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" };

export const modules = fileURLToPath(new URL("./node_modules", import.meta.url));

export const versionOf = (name) =>
  JSON.parse(readFileSync(join(modules, name, "package.json"), "utf8")).version;

export const binOf = (name) => join(modules, ".bin", name);

/** Both packages call their binary `node`, so neither is taken from `.bin`. */
export const nodeOf = (name) => join(modules, name, "bin/node");

/** The program that the environment variable `setting` names, or else the first of `names` on PATH or in `otherFolders`. */
export function findProgram(setting, names, otherFolders = []) {
  const folders = [...process.env.PATH.split(delimiter), ...otherFolders];
  const found =
    process.env[setting] ??
    names
      .flatMap((name) => folders.map((folder) => join(folder, name)))
      .find((path) => existsSync(path));
  if (!found) throw new Skip(`${names[0]} is not on PATH; install it or set ${setting}`);
  return found;
}

/** The last line of JSON in a program's output. */
export function resultIn(output) {
  return JSON.parse(output.match(/\{.*\}/g).at(-1));
}

// Builds the package, unless nothing that a build reads or writes has changed since the last one.
// Installing, testing and packing each ask for a build, and mostly one after another.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { writeBundles } from "./bundles.js";
import { writeDeclarations } from "./declarations.js";
import { SUBPATH_FOLDERS, writeSubpathFolders } from "./subpath-folders.js";

const INPUTS = [
  "src",
  "scripts",
  "package.json",
  "tsconfig.json",
  "tsup.config.js",
  // npm's record of the versions that are installed.
  "node_modules/.package-lock.json",
];
const OUTPUTS = ["dist", ...SUBPATH_FOLDERS.map((name) => `${name}/package.json`)];
const LAST_BUILD = "node_modules/.cache/last-build";

function filesAt(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

function digestOf(paths) {
  const hash = createHash("sha256");
  for (const file of paths.flatMap(filesAt).sort())
    hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

// Taken first, so that a file that is saved during the build counts as changed.
const inputs = digestOf(INPUTS);
const state = () => `${inputs} ${digestOf(OUTPUTS)}`;

if (!existsSync(LAST_BUILD) || readFileSync(LAST_BUILD, "utf8") !== state()) {
  rmSync("dist", { recursive: true, force: true });
  execSync("tsup", { stdio: "inherit" });
  await writeBundles();
  await writeDeclarations();
  writeSubpathFolders();
  mkdirSync(dirname(LAST_BUILD), { recursive: true });
  writeFileSync(LAST_BUILD, state());
}

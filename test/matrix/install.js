import { cpSync, mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "../support/child.js";
import { modules } from "./tools.js";

/** Packs the project and installs the tarball in a new folder outside the checkout, beside the consumer's files. */
export async function installConsumer() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "atomics-matrix-")));
  const { stdout } = await run("npm", ["pack", "--silent", "--pack-destination", folder]);
  const tarball = join(folder, stdout.trim().split("\n").at(-1));
  cpSync(new URL("./consumer", import.meta.url), folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  await run("npm", ["install", "--no-audit", "--no-fund", tarball], { cwd: folder });
  for (const name of ["piscina", "comlink", "express", "better-sqlite3"])
    symlinkSync(join(modules, name), join(folder, "node_modules", name));
  mkdirSync(join(folder, "out"));
  return { folder, tarball };
}

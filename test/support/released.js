// A release-<commit>.js.gz is that commit's dist/distributed/index.js, minified by esbuild. Never change one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { root } from "./child.js";

export const EF00471 = new URL("release-ef00471.js.gz", import.meta.url);

export const sourceOf = (release) => String(gunzipSync(readFileSync(release)));

/** A module that can lie anywhere, and uses today's main entry. */
export function runnableSourceOf(release) {
  const main = JSON.stringify(pathToFileURL(join(root, "dist/node/index.js")));
  return sourceOf(release).replaceAll('from"multiplatform-atomics"', `from${main}`);
}

export function importRelease(release) {
  return import(`data:text/javascript,${encodeURIComponent(runnableSourceOf(release))}`);
}

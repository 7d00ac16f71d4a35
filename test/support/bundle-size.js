import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** The most bytes, minified and gzipped, for a program that takes only `AtomicInt`. */
export const INT_BUDGET = 8 * 1024;

/** Text that is in a bundle if the reference heap or the codec is. */
export const HEAP_AND_CODEC = ["shared heap", "maxByteLength", "cannot hold", "Cannot share"];

/** Text that is in a bundle if `AtomicMap` is, or its table in shared memory. */
export const MAP = ["AtomicMap", "finishWrite"];

/** What esbuild makes of a program in `folder` that re-exports `names`. */
export function bundleOf(names, platform, folder, subpath = "") {
  const stdin = {
    contents: `export ${names} from "multiplatform-atomics${subpath}"`,
    resolveDir: folder,
  };
  const [{ text }] = buildSync({
    stdin,
    platform,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  }).outputFiles;
  return { text, bytes: gzipSync(text, { level: 9 }).length };
}

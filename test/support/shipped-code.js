import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Deliberate defects, each as an edit of the built code. */
const PLANTED_BUGS = {
  "load-then-store for add": [
    /return Atomics\.add\(this\.words, index, delta\);/g,
    "{ let old = this.load(index); this.store(index, old + delta); return old; }",
  ],
  "dropped validation": [/if \(!stillPublished\(\)\) return void 0;/, ""],
  "missing version bump of a slot": [
    /const next = nextVersion\(version\);/,
    "const next = version;",
  ],
  "missing version bump of the free list": [/nextVersion\(versionOf\(head\)\)/, "versionOf(head)"],
  "missing herald": [/Atomics\.compareExchange\(this\.#heralds, [^;]*;/, ""],
  "overwrite in place": [
    /(const payload = this\.#write\(prepared\);\s+let unused[^]*?)unused = old/,
    "this.#release(this.#seen[index * 2]); $1 unused = 0",
  ],
  "lost notify": [/return Atomics\.notify\(this\.words, index, count\);/, "return 0;"],
  "load-then-store for exchange": [
    /return Atomics\.exchange\(this\.words, index, value\);/g,
    "{ let old = this.load(index); this.store(index, value); return old; }",
  ],
};

/** A fresh copy of the shipped Node build, with an optional planted bug and some globals replaced. */
export function loadShippedCode({ bug, globals = {} } = {}) {
  let source = readFileSync(require.resolve("multiplatform-atomics/node"), "utf8");
  if (bug) {
    const planted = source.replace(...PLANTED_BUGS[bug]);
    if (planted === source) throw new Error(`The planted bug "${bug}" no longer matches the build`);
    source = planted;
  }
  const module = { exports: {} };
  new Function("module", "exports", "require", ...Object.keys(globals), source)(
    module,
    module.exports,
    require,
    ...Object.values(globals),
  );
  return module.exports;
}

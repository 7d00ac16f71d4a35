// The keys that a cache is asked for, in order. Every thread can make the same.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../test/support/child.js";
import { seededRandom } from "../../test/support/random.js";

const LENGTH = 2_000_000;
const ZIPF_EXPONENT = 0.9;
/** These count in sizes of the cache. */
const ZIPF_KEYS = 20;
const SCAN_LENGTH = 1;
const BETWEEN_SCANS = 4;

/** The words of TypeScript's own package, as white space divides them. */
function words() {
  const folder = join(root, "node_modules/typescript/lib");
  return readdirSync(folder, { recursive: true })
    .filter((name) => /\.\w+$/.test(name))
    .sort()
    .flatMap((name) => readFileSync(join(folder, name), "utf8").match(/\S{1,64}/g))
    .slice(0, LENGTH);
}

/** A fifth of these keys are in scans, and never come again. */
function zipfWithScans(maxSize) {
  const random = seededRandom(1);
  const power = 1 - ZIPF_EXPONENT;
  const range = (ZIPF_KEYS * maxSize) ** power - 1;
  return Array.from({ length: LENGTH }, (_, at) => {
    if ((at / maxSize) % (BETWEEN_SCANS + SCAN_LENGTH) >= BETWEEN_SCANS) return `scan ${at}`;
    return `key ${Math.floor((1 + (range * random.below(1e9)) / 1e9) ** (1 / power))}`;
  });
}

const TRACES = { "Words of real files": words, "Zipf with scans": zipfWithScans };
export const TRACE_NAMES = Object.keys(TRACES);

/** Parsing gives flat strings, which neither keep their file alive nor have to be joined. */
export const traceOf = (name, maxSize) => JSON.parse(JSON.stringify(TRACES[name](maxSize)));

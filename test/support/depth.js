// The three depths. `npm run test:quick` runs the source in one thread. `npm test` runs the build, and adds
// threads, processes and every checker. `npm run test:exhaustive` adds what takes long.
import { describe } from "vitest";

export const isExhaustive = process.env.MODE === "exhaustive";

export const isQuick = process.env.MODE === "quick";

/** Defines tests that the quick loop leaves out: those that need the build, or compute for a second. */
export function unlessQuick(define) {
  if (!isQuick) define();
}

/** Defines tests for the exhaustive run alone. */
export function exhaustively(define) {
  if (isExhaustive) describe("exhaustively", define);
}

/** All of `cases` in the exhaustive run, and otherwise the first and each `nth` after it. */
export function sampleOf(cases, nth = cases.length) {
  return isExhaustive ? cases : cases.filter((_, at) => at % nth === 0);
}

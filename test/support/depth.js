// `npm test` touches every feature and checker. `npm run test:exhaustive` adds what takes long.
import { describe } from "vitest";

export const isExhaustive = process.env.MODE === "exhaustive";

/** Defines tests for the exhaustive run alone. */
export function exhaustively(define) {
  if (isExhaustive) describe("exhaustively", define);
}

/** All of `cases` in the exhaustive run, and otherwise the first and each `nth` after it. */
export function sampleOf(cases, nth = cases.length) {
  return isExhaustive ? cases : cases.filter((_, at) => at % nth === 0);
}

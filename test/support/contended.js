import { expect, test } from "vitest";
import { exhaustively } from "./depth.js";
import { inWorkers } from "./workers.js";

/** One run may get the right total by chance: threads miss each other's stripes, or errors cancel. */
const MAX_RACY_RUNS = 5;

/**
 * Declares a concurrency test twice: as it is, and as a control on racy atomics, where it must fail.
 * A control may fail by hanging, so only the exhaustive run has them. `body` gets an `inWorkers` to run its threads with.
 */
export function contended(name, body) {
  test(name, () => body(inWorkers));
  exhaustively(() => {
    test(`control, fails on racy atomics: ${name}`, async () => {
      const racy = (count, state, job) =>
        inWorkers(Math.min(count, 4), state, job, { mode: "racy", timeout: 8000 });
      const runUntilItFails = async () => {
        for (let run = 0; run < MAX_RACY_RUNS; run++) await body(racy);
      };
      // A corrupted reference heap can end in a hang or any error before an assertion is reached.
      await expect(runUntilItFails()).rejects.toThrow();
    });
  });
}

/** The same for a test of waking up, whose control has a `notify` that does nothing and must hang. */
export function waking(name, body) {
  test(name, () => body(inWorkers));
  exhaustively(() => {
    test(`control, hangs on a lost notify: ${name}`, async () => {
      const deaf = (count, state, job, options) =>
        inWorkers(count, state, job, { ...options, bug: "lost notify", timeout: 2000 });
      await expect(body(deaf)).rejects.toMatchObject({ name: "AbortError" });
    });
  });
}

import { expect, test } from "vitest";
import { sharedWord } from "./barrier.js";
import { exhaustively, unlessQuick } from "./depth.js";
import { inWorkers } from "./workers.js";

/** One run may get the right total by chance, or hang or crash before it has a total. */
const MAX_RACY_RUNS = 12;

// The symptoms of a race: a wrong result, a thread that waits for ever, or either of those or a broken heap.
const WRONG_RESULT = /^AssertionError/;
export const HANG = /^AbortError/;
export const CORRUPTION =
  /^(AssertionError|AbortError)|heap is damaged|Invalid atomic access index/;

/** Runs `body` on racy atomics, and tells how it ended and whether any thread overwrote another's write. */
async function runRacily(body) {
  const races = sharedWord();
  const racy = (count, state, job) =>
    inWorkers(Math.min(count, 4), state, job, { mode: "racy", races, timeout: 4000 });
  const outcome = await body(racy).then(() => "passed", String);
  return { outcome, hasRaced: races[0] > 0 };
}

/**
 * Declares a concurrency test twice: as it is, and as a control on racy atomics. There a race must happen,
 * and end the test with an error that matches `symptom`. A control may hang, so only the exhaustive run
 * has them. `body` gets an `inWorkers` to run its threads with.
 */
export function contended(name, body, symptom = WRONG_RESULT) {
  unlessQuick(() => test(name, () => body(inWorkers)));
  exhaustively(() => {
    test(`control, fails on racy atomics: ${name}`, async () => {
      const isCaught = ({ outcome, hasRaced }) => hasRaced && symptom.test(outcome);
      const runs = [];
      while (runs.length < MAX_RACY_RUNS && !runs.some(isCaught)) runs.push(await runRacily(body));
      expect(runs.some(isCaught), JSON.stringify(runs)).toBe(true);
    });
  });
}

/** The same for a test of waking up, whose control has a `notify` that does nothing and must hang. */
export function waking(name, body) {
  unlessQuick(() => test(name, () => body(inWorkers)));
  exhaustively(() => {
    test(`control, hangs on a lost notify: ${name}`, async () => {
      const deaf = (count, state, job, options) =>
        inWorkers(count, state, job, { ...options, bug: "lost notify", timeout: 2000 });
      await expect(body(deaf)).rejects.toMatchObject({ name: "AbortError" });
    });
  });
}

// Seeded programs ask for one key, and end its computations. Each runs once for every step at which a
// caller can be cancelled. Whatever happens, those who were not cancelled get an answer.
import { setImmediate as nextTurn } from "node:timers/promises";
import { AtomicCache, share } from "multiplatform-atomics";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { isExhaustive, isQuick } from "../support/depth.js";
import { otherThread } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { FORMS, range } from "./forms.js";

const PROGRAMS = isExhaustive ? 60 : isQuick ? 3 : 12;
const STEPS = 14;
const KINDS = ["call", "call", "call", "succeed", "fail", "hop", "hop", "turn", "time"];

async function runProgram(caches, seed, cancelAt, patience) {
  const random = seededRandom(seed);
  const [callers, running] = [[], []];
  const waiting = () => callers.filter((caller) => !("outcome" in caller));
  let result;

  const steps = {
    call() {
      const caller = { controller: new AbortController(), timeout: random.pick([undefined, 0, 5]) };
      const compute = () => {
        expect([running, result], "computed twice").toEqual([[], undefined]);
        return new Promise((resolve, reject) => running.push({ caller, resolve, reject }));
      };
      const note = (outcome) => (caller.outcome = outcome);
      const options = { timeout: caller.timeout, signal: caller.controller.signal };
      random.pick(caches).getOrComputeAsync("key", compute, options).then(note, note);
      callers.push(caller);
    },
    succeed: () => running.length > 0 && running.pop().resolve((result = seed)),
    fail() {
      const computation = running.pop();
      computation?.reject((computation.caller.failure = "failed"));
    },
    hop: () => null,
    turn: () => nextTurn(),
    time: () => void vi.advanceTimersByTime(3),
  };

  for (const step of range(STEPS)) {
    const choice = random.below(60);
    if (step >= cancelAt && (step - cancelAt) % 4 === 0)
      waiting()[choice % waiting().length]?.controller.abort("stop");
    const pending = steps[random.pick(KINDS)]();
    if (pending !== undefined) await pending;
  }
  // The last caller finds out whether a cancelled one has left the key claimed.
  const last = {};
  callers.push(last);
  void caches[0]
    .getOrComputeAsync("key", () => (result ??= seed))
    .then((it) => (last.outcome = it));
  // The time that this takes is only a guard against a hang.
  for (const start = Date.now(); waiting().length > 0; await nextTurn()) {
    expect(Date.now() - start, "a caller waits for ever").toBeLessThan(patience);
    steps.succeed();
  }
  for (const { outcome, controller, timeout, failure } of callers) {
    const allowed = [seed, failure, controller?.signal.reason, timeout >= 0 && "TimeoutError"];
    expect(allowed).toContain(outcome.name ?? outcome);
  }
}

async function checkPrograms(create, patience = 60_000) {
  for (const seed of range(PROGRAMS, 1))
    for (const cancelAt of range(STEPS + 1)) await runProgram(create(), seed, cancelAt, patience);
}

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }));
afterEach(() => vi.useRealTimers());

test.each(FORMS.filter(([name]) => name !== "another thread"))("%s", (_, cacheOf) =>
  checkPrograms(() => [cacheOf({ maxSize: 1 })]),
);

test("in two threads", () => {
  const attach = otherThread();
  return checkPrograms(() => {
    const cache = new AtomicCache({ maxSize: 1 });
    return [cache, attach(share(cache))];
  });
});

test.each([
  [
    "a cancelled computation that keeps its claim",
    (compute, { signal }) =>
      (key) =>
        compute(key).finally(() => signal.aborted && new Promise(() => {})),
    /waits for ever/,
  ],
  [
    "a cancelled computation that gives up its claim",
    (compute, { signal }) =>
      (key) =>
        Promise.race([compute(key), new Promise((_, reject) => (signal.onabort = reject))]),
    /computed twice|to include/,
  ],
])("control: it fails with %s", async (_, alter, failure) => {
  class Faulty extends AtomicCache {
    getOrComputeAsync = (key, compute, options) =>
      super.getOrComputeAsync(key, options ? alter(compute, options) : compute, options);
  }
  await expect(checkPrograms(() => [new Faulty({ maxSize: 1 })], 300)).rejects.toThrow(failure);
});

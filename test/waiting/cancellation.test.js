// One rule for every async call: once cancelled it takes nothing, what it has taken arrives before the
// event loop turns, and callers are served in order. Seeded programs are cancelled at each of their steps.
import { setImmediate as nextTurn } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { seededRandom } from "../support/random.js";
import { everyBackend } from "../support/targets.js";
import { isExhaustive, isQuick } from "../support/depth.js";

const PROGRAMS = isExhaustive ? 25 : isQuick ? 2 : 8;
const STEPS = 16;

/**
 * Something that callers take units of, and that only the test supplies. `calls` are the ways to take one,
 * and `left()` counts those not taken. Where units are numbered, `numberOf(result, call)` tells which it was.
 */
const SUBJECTS = {
  "receivers, iterators and selects"(lib, prepare) {
    const [jobs, idle] = [0, 1].map(() => prepare(new lib.Channel(64)));
    let sent = 0;
    function iterate({ signal }, end) {
      const iterator = jobs[Symbol.asyncIterator]();
      // Kept apart from the signal's own listeners, so that it has ended before any of them runs.
      signal.endIterator = () => iterator[end]().catch(() => {});
      return iterator.next().then(({ done, value }) => (done ? Promise.reject("stop") : value));
    }
    return {
      calls: [
        (options) => jobs.receiveAsync(options),
        (options) => lib.selectAsync({ idle, jobs }, options).then(({ value }) => value),
        (options) => iterate(options, "return"),
        (options) => iterate(options, "throw"),
      ],
      supply: () => jobs.trySend(sent++),
      left: () => jobs.size,
      numberOf: (value) => value,
    };
  },
  senders(lib, prepare) {
    const jobs = prepare(new lib.Channel(STEPS * 2));
    const received = [];
    while (jobs.trySend(-1));
    return {
      calls: [(options, call) => jobs.sendAsync(call, options)],
      supply: () => received.push(jobs.tryReceive().value),
      left: () => jobs.capacity - jobs.size,
      numberOf(_, call) {
        while (jobs.size > 0) received.push(jobs.tryReceive().value);
        return received.indexOf(call) - jobs.capacity;
      },
    };
  },
  permits(lib, prepare) {
    const permits = prepare(new lib.Semaphore(0));
    return {
      calls: [(options) => permits.acquireAsync(options)],
      supply: () => (permits.release(), true),
      left: () => permits.available,
    };
  },
  "a mutex": (lib, prepare) => lockOf(prepare(new lib.Mutex())),
  "a write lock": (lib, prepare) => lockOf(prepare(new lib.ReadWriteLock()).write),
};

function lockOf(lock) {
  lock.tryLock();
  return {
    calls: [(options) => lock.lockAsync(options)],
    supply: () => lock.isLocked && (lock.unlock(), true),
    left: () => (lock.isLocked ? 0 : 1),
  };
}

function programOf(seed) {
  const random = seededRandom(seed);
  const kinds = [
    "call",
    "call",
    "call",
    "supply",
    "supply",
    "hop",
    "drain",
    "turn",
    "time",
    "toil",
  ];
  return Array.from({ length: STEPS }, () => ({
    kind: random.pick(kinds),
    choice: random.below(60),
    timeout: random.pick([undefined, undefined, 0, 5]),
  }));
}

async function drainMicrotasks() {
  for (let hop = 0; hop < 40; hop++) await null;
}

async function runProgram(lib, subject, program, cancelAt) {
  const scratch = new lib.Channel(1024);
  const callers = [];
  let supplied = 0;
  const taken = () => supplied - subject.left();
  const served = () => callers.filter(({ state }) => state === "served");
  const waiting = () => callers.filter(({ state }) => state === "waiting");

  function cancel(caller) {
    if (!caller || caller.controller.signal.aborted) return;
    caller.takenAtCancel = taken();
    caller.controller.signal.endIterator?.();
    caller.controller.abort("stop");
  }

  const steps = {
    call({ choice, timeout }) {
      const caller = { id: callers.length, controller: new AbortController(), state: "waiting" };
      const { signal } = caller.controller;
      // A listener that runs before the package's own, and makes the queue move.
      signal.addEventListener("abort", () => choice % 2 && (steps.supply(), steps.probe()));
      callers.push(caller);
      caller.ended = subject.calls[choice % subject.calls.length](
        { signal, timeout },
        caller.id,
      ).then(
        (result) => Object.assign(caller, { state: "served", result }),
        (error) => Object.assign(caller, { state: "failed", error }),
      );
    },
    probe: () => steps.call({ choice: 0, timeout: 0 }),
    supply: () => void (subject.supply() && supplied++),
    hop: () => null,
    turn: () => nextTurn(),
    time: () => void vi.advanceTimersByTime(3),
    /** Keeps the loop from turning for so long that async calls have to yield. */
    async toil() {
      for (let round = 0; round < 3; round++) {
        vi.advanceTimersByTime(3);
        for (let call = 0; call < 4; call++) void scratch.sendAsync(0);
        await null;
      }
    },
    async drain() {
      await drainMicrotasks();
      expect(served().length, "what was taken has not arrived").toBe(taken());
      const first = waiting().find(({ controller }) => !controller.signal.aborted);
      expect(served().at(-1)?.id ?? -1, "served out of turn").toBeLessThan(first?.id ?? Infinity);
    },
  };

  for (const [index, step] of program.entries()) {
    if (index >= cancelAt && (index - cancelAt) % 5 === 0)
      cancel(waiting()[step.choice % waiting().length]);
    const pending = steps[step.kind](step);
    if (pending !== undefined) await pending;
  }
  await steps.drain();
  while (waiting().length > 0 && subject.left() > 0) await nextTurn();
  while (waiting().length > 0) {
    const stragglers = waiting();
    stragglers.forEach(cancel);
    await Promise.all(stragglers.map(({ ended }) => ended));
  }

  expect(served().length, "a unit was lost or taken twice").toBe(taken());
  for (const [turn, caller] of served().entries()) {
    expect(turn, "a cancelled call took a unit").toBeLessThan(caller.takenAtCancel ?? Infinity);
    if (subject.numberOf)
      expect(subject.numberOf(caller.result, caller.id), "served out of turn").toBe(turn);
  }
  for (const { error } of callers.filter(({ state }) => state === "failed"))
    expect(error.name ?? error).toMatch(/^(stop|TimeoutError)$/);
}

async function checkPrograms(lib, create, prepare, programs = PROGRAMS) {
  for (let seed = 1; seed <= programs; seed++) {
    for (let cancelAt = 0; cancelAt <= STEPS; cancelAt++) {
      await runProgram(lib, create(lib, prepare), programOf(seed), cancelAt).catch((error) => {
        error.message += ` (seed ${seed}, cancelled from step ${cancelAt})`;
        throw error;
      });
    }
  }
}

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }));
afterEach(() => vi.useRealTimers());

describe.each(everyBackend)("%s", (_, lib) => {
  describe.each(Object.entries(SUBJECTS))("%s", (_, create) => {
    test("never shared", () => checkPrograms(lib, create, (same) => same));
    test("attached", () => checkPrograms(lib, create, (it) => lib.attach(lib.share(it))));
  });
});

/** Defects to plant, each as the exports that it replaces. */
const BUGS = {
  "a yield after the take": {
    Channel: class extends node.Channel {
      receiveAsync = (options) => super.receiveAsync(options).then(nextTurn);
    },
  },
  // The call then hears of an abort only when its own listener runs.
  "an attempt after the abort": {
    selectAsync(channels, { signal, timeout }) {
      const late = new AbortController();
      signal.addEventListener("abort", () => late.abort(signal.reason));
      return node.selectAsync(channels, { signal: late.signal, timeout });
    },
  },
  "an iterator that ends without leaving": {
    Channel: class extends node.Channel {
      [Symbol.asyncIterator]() {
        const iterator = super[Symbol.asyncIterator]();
        return { ...iterator, return: () => nextTurn().then(iterator.return) };
      }
    },
  },
};

test.each([
  ["a yield after the take", /has not arrived/],
  ["an attempt after the abort", /a cancelled call took/],
  ["an iterator that ends without leaving", /a cancelled call took/],
])("control: it fails with %s", async (bug, failure) => {
  const create = SUBJECTS["receivers, iterators and selects"];
  await expect(
    checkPrograms({ ...node, ...BUGS[bug] }, create, (same) => same, 25),
  ).rejects.toThrow(failure);
});

// Within one thread a time-out can jump the queue only past a request that is too large to be served.
describe.each([undefined, "a last attempt out of turn"])("with planted bug: %s", (bug) => {
  class Semaphore extends node.Semaphore {
    acquireAsync(options) {
      const call = super.acquireAsync(options);
      return bug ? call.catch((error) => this.tryAcquire() || Promise.reject(error)) : call;
    }
  }
  test.each([0, 5])("a caller whose %i ms are up gets no attempt out of turn", async (timeout) => {
    const permits = new Semaphore(1);
    const large = permits.acquireAsync({ permits: 2 });
    const small = permits.acquireAsync({ timeout }).then(
      () => "overtook",
      (error) => error.name,
    );
    vi.advanceTimersByTime(5);
    expect(await small).toBe(bug ? "overtook" : "TimeoutError");
    permits.release(2);
    await large;
  });
});

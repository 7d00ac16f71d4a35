import { setTimeout as sleep } from "node:timers/promises";
import { LeaseLostError, StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test, vi } from "vitest";
import { aborted, failureOf, stall, times } from "../subjects.js";

const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

/** Starts to lead, and records the terms. */
function candidate(mutex, action) {
  const [controller, terms] = [new AbortController(), []];
  const ended = mutex.lead((term) => (terms.push(term), action?.(term)), {
    signal: controller.signal,
  });
  return { terms, ended, stop: () => (controller.abort("stopped"), ended) };
}

export function leaderTests(open) {
  const pair = (lease = 600_000) => open().map((store) => store.mutex("leader", { lease }));

  test("isLocked tells whether anyone holds the mutex", async () => {
    const [mine, theirs] = pair();
    const states = [await mine.isLocked()];
    const hold = await theirs.lockAsync();
    states.push(await mine.isLocked(), await theirs.isLocked());
    await hold.unlock();
    expect([...states, await mine.isLocked()]).toEqual([false, true, true, false]);
  });

  test("a leader whose action has returned leads until it is stopped, and then the next one does", async () => {
    const [mine, theirs] = pair();
    const first = candidate(mine);
    await until(() => first.terms.length === 1);
    const second = candidate(theirs);
    await sleep(100);
    expect([first.terms[0].signal.aborted, second.terms.length]).toEqual([false, 0]);
    expect([await first.stop(), first.terms[0].signal.reason]).toEqual([undefined, "stopped"]);
    await until(() => second.terms.length === 1);
    expect(second.terms[0].token > first.terms[0].token).toBe(true);
    await second.stop();
    expect(await mine.isLocked()).toBe(false);
  });

  test("the lock is kept until the action has settled, and an error after the abort is ignored", async () => {
    const [mine, theirs] = pair();
    let wasLocked;
    const leader = candidate(mine, async ({ signal }) => {
      await aborted(signal);
      await sleep(50);
      wasLocked = await theirs.isLocked();
      signal.throwIfAborted();
    });
    await until(() => leader.terms.length === 1);
    await leader.stop();
    expect([wasLocked, await theirs.isLocked()]).toEqual([true, false]);
  });

  test.each(["throws", "rejects"])(
    "an action that %s ends its term, and lead rejects",
    async (how) => {
      const [mine, theirs] = pair();
      let signal;
      const failure = await failureOf(
        mine.lead((term) => {
          signal = term.signal;
          if (how === "throws") throw "broken";
          return sleep(5).then(() => Promise.reject("broken"));
        }),
      );
      expect([failure, signal.reason, await theirs.isLocked()]).toEqual([
        "broken",
        "broken",
        false,
      ]);
    },
  );

  test("a leader that has lost its lease is told, finishes its action, and leads again", async () => {
    const [mine] = pair(300);
    let [running, mostRunning] = [0, 0];
    const leader = candidate(mine, async ({ signal }) => {
      mostRunning = Math.max(mostRunning, ++running);
      await aborted(signal);
      await sleep(30);
      running--;
    });
    await until(() => leader.terms.length > 0);
    stall(350);
    await until(() => leader.terms.length > 1);
    await leader.stop();
    const [first, second] = leader.terms;
    expect(first.signal.reason).toBeInstanceOf(LeaseLostError);
    expect([second.token > first.token, mostRunning]).toEqual([true, 1]);
  });

  test("stopped at any moment, it resolves with the lock free and starts no term afterwards", async () => {
    const [mine, theirs] = pair();
    for (let steps = 0; steps < 40; steps++) {
      const leader = candidate(mine, ({ signal }) => expect(signal.aborted).toBe(false));
      for (let step = 0; step < steps; step++) await (step < 34 ? undefined : sleep(1));
      const termCount = leader.terms.length;
      await leader.stop();
      expect([leader.terms.length, await theirs.isLocked()], steps).toEqual([termCount, false]);
    }
  });

  test("of many candidates, one leads at a time and each gets its term", async () => {
    const mutexes = pair();
    let leaders = 0;
    const counts = await times(10, async (at) => {
      const controller = new AbortController();
      let count;
      await mutexes[at % 2].lead(async () => {
        count = ++leaders;
        controller.abort();
        await sleep(5);
        leaders--;
      }, controller.signal);
      return count;
    });
    expect(counts).toEqual(Array(10).fill(1));
  });

  test("closing the store ends the term, and rejects the leader and the follower", async () => {
    const [store] = open();
    const candidates = [0, 1].map(() => candidate(store.mutex("leader")));
    const failures = times(2, (at) => failureOf(candidates[at].ended));
    await until(() => candidates[0].terms.length === 1);
    await store.close();
    for (const { message } of await failures) expect(message).toBe("The store is closed");
    expect(candidates.map(({ terms }) => terms.map(({ signal }) => signal.aborted))).toEqual([
      [true],
      [],
    ]);
  });

  test("an aborted signal leads nothing, and bad input is refused", async () => {
    const [store] = open();
    const mutex = store.mutex("leader");
    await mutex.lead(() => expect.fail("it led"), AbortSignal.abort());
    expect((await failureOf(mutex.lead())).message).toMatch(/a function/);
    expect((await failureOf(mutex.lead(() => {}, { timeout: 5 }))).message).toMatch(
      /"timeout": expected signal/,
    );
    await store.atomicInt("int").store(1);
    for (const call of [(it) => it.lead(() => {}), (it) => it.isLocked()]) {
      expect(await failureOf(call(store.mutex("int")))).toBeInstanceOf(StoredDataError);
    }
  });
}

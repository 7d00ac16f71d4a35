import { expect, test } from "vitest";

/** Runs `action` while `write` is called without a pause. */
async function besideBusyWriter(write, action) {
  let isOver = false;
  async function keepWriting() {
    for (let turn = 0; !isOver; turn++) await write(turn);
  }
  const writing = keepWriting();
  try {
    return await action();
  } finally {
    isOver = true;
    await writing;
  }
}

export function orderTests(open) {
  const pair = () => open().map((store) => store.atomicReference("x", null));

  test.each([
    ["store", (reference) => reference.store("secret")],
    ["exchange", (reference) => reference.exchange("secret")],
  ])("a %s that loses races is not passed by the delete after it", async (_, write) => {
    const [mine, theirs] = pair();
    for (let delay = 0; delay < 8; delay++) {
      async function keepWriting() {
        for (let turn = 0; turn < 40; turn++) await theirs.store(turn);
      }
      const [writing, order] = [keepWriting(), []];
      for (let tick = 0; tick < delay * 3; tick++) await undefined;
      await Promise.all([
        write(mine).then(() => order.push("write")),
        mine.delete().then(() => order.push("delete")),
        writing,
      ]);
      expect(order).toEqual(["write", "delete"]);
      expect(await mine.load()).not.toBe("secret");
    }
  });

  test("a store, and a compare that fails, end beside a writer that never pauses", async () => {
    const [mine, theirs] = pair();
    await besideBusyWriter(
      (turn) => theirs.store(turn),
      async () => {
        for (let round = 0; round < 5; round++) {
          const calls = [mine.store("mine"), mine.compareAndSet("never", 1), mine.store("too")];
          expect(await Promise.all(calls)).toEqual([undefined, false, undefined]);
        }
      },
    );
  });

  test("the calls of one tick on a semaphore keep their order", async () => {
    const semaphore = open()[0].semaphore("x", 2);
    // A server may have to be sent its script first.
    await semaphore.available();
    const [before, hold, after] = await Promise.all([
      semaphore.available(),
      semaphore.tryAcquire(),
      semaphore.available(),
    ]);
    const released = await Promise.all([
      semaphore.available(),
      hold.unlock(),
      semaphore.available(),
    ]);
    expect([before, after, ...released]).toEqual([2, 1, 1, true, 2]);
  });
}

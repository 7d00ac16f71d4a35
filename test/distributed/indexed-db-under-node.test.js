// As in a user's unit tests. The matrix tests the store in real browsers.
import { expect, test } from "vitest";
import { runModule } from "../support/child.js";

test("an idle indexedDbStore, or one that only holds a lock, keeps no process alive", async () => {
  const program = `import "fake-indexeddb/auto";
    import { indexedDbStore } from "multiplatform-atomics/distributed";
    const [first, second] = [indexedDbStore("app"), indexedDbStore("app")];
    const waiting = first.countDownLatch("ready", 1).waitAsync();
    const hold = await first.mutex("lock").lockAsync();
    const next = second.mutex("lock", { lease: 600_000 }).lockAsync();
    await second.countDownLatch("ready", 1).countDown();
    console.log(await waiting, await hold.unlock(), (await next).token > hold.token);`;
  expect(await runModule(program)).toBe("true true true");
});

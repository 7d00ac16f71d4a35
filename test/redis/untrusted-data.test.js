import { shareable } from "multiplatform-atomics";
import { StoredDataError } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";
import { failureOf } from "../distributed/subjects.js";
import { VALUES } from "../distributed/values.js";
import { seededRandom } from "../support/random.js";
import { LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

const object = (json) => `mpa1:value:a.1:${json}`;

const USES = {
  int: (it) => [
    it.load(),
    it.addAndFetch(1),
    it.store(1),
    it.compareAndSet(0, 1),
    it.update((n) => n),
  ],
  reference: (it) => [
    it.load(),
    it.store(1),
    it.exchange(1),
    it.compareAndSet(0, 1),
    it.update(() => 1),
  ],
};

const DAMAGED_VALUES = [
  object('{"a":'),
  object('["error","Function",{},{}]'),
  object('["view","Function",["bytes",""],0,0]'),
  object('["view","Uint8Array",4000000000,0,4000000000]'),
  object('["view","Uint16Array",["bytes","00"],0,2]'),
  object('["array",["same",7]]'),
  object('["array",["same","__proto__"]]'),
  object('["array",["holes",4294967295],1]'),
  object('["bytes","0g"]'),
  object('["regexp","(",""]'),
  object('["map",1]'),
  object('["unheard-of"]'),
  object(`${'{"a":'.repeat(100_000)}1${"}".repeat(100_000)}`),
  "mpa1:value::{}",
  "mpa1:value:1",
  'mpa1:value::["bigint","1e3"]',
  "mpa1:value::1\n",
  Buffer.concat([Buffer.from('mpa1:value::"'), Buffer.from([0xff]), Buffer.from('"')]),
];

withRedis(startServer, (server) => {
  /** Each call must reject with `message` and the key, which must stay as it is. */
  async function expectRefused(key, use, message) {
    const before = await server.admin.dumpBuffer(key);
    for (const error of await Promise.all(use().map(failureOf))) {
      expect(error).toBeInstanceOf(StoredDataError);
      expect(error.message).toContain(JSON.stringify(key));
      expect(error.message).toMatch(message);
    }
    expect(await server.admin.dumpBuffer(key)).toEqual(before);
  }

  test("store.delete leaves another program's data, and removes the store's own if it is damaged", async () => {
    const { store } = await openStore("ioredis", server.port);
    const { key } = store.atomicInt("x");
    for (const [command, ...words] of [
      ["set", "text"],
      ["set", "mpa2:value:1"],
      ["hset", "a", "b"],
      ["rpush", "1"],
    ]) {
      await server.admin[command](key, ...words);
      await expectRefused(key, () => [store.delete("x")], /holds no type of this store/);
      await server.admin.del(key);
    }
    await server.admin.set(key, "mpa1:mutex:?");
    expect([await store.delete("x"), await server.admin.exists(key)]).toEqual([true, 0]);
  });

  describe.each(LIBRARIES)("%s", (library) => {
    const open = async () => (await openStore(library, server.port)).store;

    test.each([
      [["rpush", "a"], /found a Redis list$/],
      [["hset", "0", "1"], /found a Redis hash$/],
      [["set", "a secret"], /found other text$/],
      [["set", ""], /found other text$/],
      [["set", "mpa2:value::1"], /found data of format 2/],
      [["set", "mpa1:value:".padEnd(2 ** 20 + 1, "1")], /more than 1 MiB/],
    ])(
      "a key of another program is refused by every type: %#",
      async ([command, ...args], message) => {
        const store = await open();
        const { key } = store.atomicInt("x");
        await server.admin[command](key, ...args);
        const use = () => [
          ...[store.atomicInt("x"), store.atomicLong("x")].flatMap(USES.int),
          ...USES.reference(store.atomicReference("x")),
          ...[store.atomicLong("x"), store.atomicReference("x"), store.atomicIntArray("x", 1)].map(
            (it) => it.delete(),
          ),
          store.atomicBoolean("x").store(true),
          store.atomicIntArray("x", 1).storeAt(0, 1),
          store.countDownLatch("x", 1).countDown(),
          store.mutex("x").lockAsync(),
        ];
        await expectRefused(key, use, message);
      },
    );

    test("only the plain form of an integer counts as one", async () => {
      const store = await open();
      const tooLong = [2n ** 63n, -(2n ** 63n) - 1n, 2n ** 64n + 1n, 10n ** 30n].map(String);
      for (const text of [
        "01",
        "-0",
        "+1",
        " 1",
        "1 ",
        "1.0",
        "1e3",
        "0x10",
        "nan",
        "inf",
        ...tooLong,
      ]) {
        for (const atomic of [store.atomicInt("x"), store.atomicLong("x")]) {
          await server.admin.set(atomic.key, text);
          await expectRefused(atomic.key, () => USES.int(atomic), /integer at/);
          await expectRefused(atomic.key, () => [atomic.decrementAndFetch()], /integer at/);
        }
      }
    });

    test.each(DAMAGED_VALUES.map((text) => [String(text).slice(0, 70), text]))(
      "%j is damaged",
      async (_, text) => {
        const reference = (await open()).atomicReference("x");
        await reference.store(0);
        await server.admin.set(reference.key, text);
        await expectRefused(reference.key, () => USES.reference(reference), /found damaged data/);
        expect({}.polluted).toBeUndefined();
      },
    );

    test("damaged flags, latches and locks are refused", async () => {
      const store = await open();
      const uses = {
        "mpa1:boolean:yes": () => [store.atomicBoolean("x").store(true)],
        "mpa1:latch:-1": () => [store.countDownLatch("x", 1).countDown()],
        "mpa1:mutex:x": () => [store.mutex("x").tryLock()],
      };
      const { key } = store.mutex("x");
      for (const [text, use] of Object.entries(uses)) {
        await server.admin.set(key, text);
        await expectRefused(key, use, /found damaged data/);
      }
    });

    test("a damaged element fails only its own calls, and delete clears a damaged value", async () => {
      const array = (await open()).atomicArray("x", 2, 0);
      await array.storeAt(0, 1);
      await server.admin.hset(array.key, 1, object("{"));
      const [sound, damaged] = await Promise.allSettled(
        [0, 1].map((at) => array.addAndFetchAt(at, 1)),
      );
      expect([sound.value, damaged.reason.message]).toEqual([
        2,
        expect.stringMatching(/x"\[1\], found damaged/),
      ]);
      await array.atomicAt(1).delete();
      expect(await array.toArray()).toEqual([2, 0]);
    });

    test("a class is looked up in the registry alone, and no setter of its runs", async () => {
      const reference = (await open()).atomicReference("x");
      for (const name of ["Function", "constructor", "__proto__"]) {
        await server.admin.set(reference.key, object(`["instance","${name}",{},{}]`));
        for (const error of await Promise.all(
          [reference.load(), reference.exchange(1)].map(failureOf),
        )) {
          expect(error.message).toMatch(
            new RegExp(`x": The class "${name}" is not registered.*import type`),
          );
        }
      }
      // A value of a class that is gone can still be replaced.
      await reference.store(1);
      class Guarded {
        set role(_) {
          throw new Error("The setter ran");
        }
      }
      shareable(Guarded, "Guarded");
      await server.admin.set(
        reference.key,
        object('["instance","Guarded",{},{"constructor":{"prototype":1},"role":1}]'),
      );
      expect(Object.keys(await reference.load())).toEqual(["constructor", "role"]);
    });
  });

  test("values with random damage load or are refused with their key", async () => {
    const reference = (await openStore("ioredis", server.port)).store.atomicReference("x");
    await reference.store(VALUES);
    const sound = await server.admin.get(reference.key);
    const pieces = sound.match(/"[^"]*"|\d+|\[[^[\]]*\]|\{\}/g);
    const random = seededRandom(5);
    let refused = 0;
    for (let turn = 0; turn < 1500; turn++) {
      await server.admin.set(
        reference.key,
        sound.replace(random.pick(pieces), () => random.pick(pieces)),
      );
      await reference.load().catch((error) => {
        expect([error instanceof TypeError, error.message]).toEqual([
          true,
          expect.stringContaining(reference.key),
        ]);
        refused++;
      });
    }
    expect(refused).toSatisfy((count) => count > 100 && count < 1400);
  });
});

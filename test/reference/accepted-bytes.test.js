// A value's bytes are those that it had when it was accepted, whatever happens to its buffers afterwards.
import { AtomicArray, AtomicReference, Channel, share, shareable } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";
import { otherThread } from "../support/other-thread.js";

const attachElsewhere = otherThread();
const detach = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

function sharedChannel(capacity = 1) {
  const channel = new Channel(capacity);
  share(channel);
  return channel;
}

const CARRIERS = {
  channel(value) {
    const channel = sharedChannel();
    channel.send(value);
    return channel.receive();
  },
  async store(value) {
    const store = memoryStore();
    await store.atomicReference("value").store(value);
    return store.atomicReference("value").load();
  },
};

const [buffer, array] = [Buffer.alloc(64), new Uint8Array(64)];
const refilled = (bytes, number) => bytes.fill(number);
const PACKS = {
  "a part of one Buffer": (number) => refilled(buffer, number).subarray(0, 4),
  "one Buffer": (number) => refilled(buffer, number),
  "a part of one Uint8Array": (number) => refilled(array, number).subarray(8, 12),
  "one Uint8Array": (number) => refilled(array, number),
  "one ArrayBuffer": (number) => refilled(array, number).buffer,
};

describe.each(Object.entries(PACKS))("a pack that returns %s", (name, pack) => {
  class Id {
    constructor(number) {
      this.number = number;
    }
  }
  shareable(Id, name, {
    pack: (id) => pack(id.number),
    unpack: (bytes) => new Id(new Uint8Array(bytes)[0]),
  });
  const ids = [1, 2, 2, 1, 3].map((number) => new Id(number));

  test.each(Object.entries(CARRIERS))("gives each instance its bytes in a %s", async (_, carry) => {
    const after = {};
    const copy = await carry([ids, after, after]);
    expect(copy[0]).toEqual(ids);
    expect(copy[1]).toBe(copy[2]);
  });

  test("gives each instance its bytes in sends that wait", async () => {
    const channel = sharedChannel();
    const sends = ids.map((id) => channel.sendAsync(id));
    for (const id of ids) expect(await channel.receiveAsync()).toEqual(id);
    await Promise.all(sends);
  });
});

test("instances that pack one unchanged buffer still share it", () => {
  class Row {
    constructor(table) {
      this.table = table;
    }
  }
  shareable(Row, "Row", { pack: (row) => row.table, unpack: (table) => new Row(table) });
  const table = new Uint8Array(2 ** 20).fill(5);
  const rows = CARRIERS.channel(Array.from({ length: 200 }, () => new Row(table)));
  expect(new Set(rows.map((row) => row.table)).size).toBe(1);
  expect(rows[0].table.at(-1)).toBe(5);
});

test("a pack's buffer is compared each time, however often it was unchanged", () => {
  const pixels = new Uint8Array(65_537);
  class Tile {
    constructor(last) {
      this.last = last;
    }
  }
  shareable(Tile, "Tile", {
    pack: ({ last }) => pixels.fill(last, -1),
    unpack: (bytes) => new Tile(bytes.at(-1)),
  });
  const tiles = [...Array(1100).fill(0), 7, 9].map((last) => new Tile(last));
  expect(CARRIERS.channel(tiles)).toEqual(tiles);
});

test("views that packs return of one buffer take no memory of their own", () => {
  const file = new ArrayBuffer(2 ** 20);
  let most = 0;
  class Reader {}
  shareable(Reader, "Reader", {
    pack() {
      most = Math.max(most, process.memoryUsage().arrayBuffers);
      return new DataView(file);
    },
    unpack: () => new Reader(),
  });
  const before = process.memoryUsage().arrayBuffers;
  expect(CARRIERS.channel(Array.from({ length: 200 }, () => new Reader()))).toHaveLength(200);
  expect(most - before).toBeLessThan(20 * file.byteLength);
});

const SHAPES = {
  "by itself": (bytes) => bytes,
  "last in a record": (bytes) => ({ other: new Uint8Array(3), inner: { bytes } }),
  "first in a record": (bytes) => ({ bytes, id: 1 }),
  "in an array": (bytes) => [bytes],
};
const HARMS = { changes: (bytes) => bytes.fill(9), detaches: detach };

describe.each(Object.entries(HARMS))("code that %s a buffer", (_, harm) => {
  describe.each(Object.entries(SHAPES))("%s", (_, wrap) => {
    const newBytes = () => new Uint8Array(300).fill(1);
    const harmful = (bytes) => ({
      get id() {
        harm(bytes);
        return 1;
      },
    });

    test("does not reach a send that waits", async () => {
      const channel = sharedChannel();
      channel.send("first");
      const bytes = newBytes();
      const sent = channel.sendAsync(wrap(bytes));
      harm(bytes);
      channel.receive();
      expect(await channel.receiveAsync()).toEqual(wrap(newBytes()));
      await sent;
    });

    test("does not reach it from a later getter of the same value", () => {
      const bytes = newBytes();
      const copy = CARRIERS.channel({ first: wrap(bytes), second: harmful(bytes) });
      expect(copy.first).toEqual(wrap(newBytes()));
    });

    test("does not reach it from a later value of the same share", () => {
      const bytes = newBytes();
      const theirs = attachElsewhere(share(new AtomicArray([wrap(bytes), harmful(bytes)])));
      expect(theirs.loadAt(0)).toEqual(wrap(newBytes()));
    });
  });
});

test("a getter, a pack and an unpack may send and receive values of their own", () => {
  const log = sharedChannel();
  const echo = (value) => (log.send({ value, padding: "y".repeat(60) }), log.receive().value);
  class Echoed {
    constructor(text) {
      this.text = text;
    }
  }
  shareable(Echoed, "Echoed", {
    pack: ({ text }) => echo(text),
    unpack: (text) => new Echoed(echo(text)),
  });
  const value = {
    before: "a",
    get got() {
      return echo("b");
    },
    packed: new Echoed("c"),
    after: "d",
  };
  expect(CARRIERS.channel(value)).toEqual({ ...value });
});

test("a send that waits keeps its value while others are sent, refused or cancelled", async () => {
  const [channel, other] = [sharedChannel(), new AtomicReference(null)];
  share(other);
  const stop = new AbortController();
  const values = Array.from({ length: 30 }, (_, id) => ({ id, bytes: new Uint8Array(9).fill(id) }));
  const sends = values.flatMap((value) => {
    other.store({ bytes: new Uint8Array(9), id: -1 });
    expect(() => other.store({ id: -2, callback() {} })).toThrow(TypeError);
    const sent = channel.sendAsync(value);
    return [sent, channel.sendAsync({ id: -3 }, { signal: stop.signal }).catch(() => {})];
  });
  stop.abort();
  for (const value of values) expect(await channel.receiveAsync()).toEqual(value);
  await Promise.all(sends);
});

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { failureOf, namesIn, times } from "../subjects.js";

export function nameTests(open) {
  test("lists each type once, and no side key, expired key or key that was only read", async () => {
    const [mine, theirs] = open();
    const watcher = theirs.atomicInt("watched").watch();
    const [gone, opened] = ["gone", "latch"].map((name) => theirs.countDownLatch(name, 1));
    await Promise.all([
      theirs.atomicInt("int").incrementAndFetch(),
      theirs.atomicReference("reference").store({}),
      times(600, (at) => theirs.atomicIntArray("array", 600).storeAt(at, 1)),
      theirs.atomicInt("expired", 0, { ttl: 1 }).store(1),
      theirs.atomicIntArray("expired array", 2, { ttl: 1 }).storeAt(0, 1),
      theirs.atomicInt("read").load(),
      theirs.mutex("mutex").lockAsync(),
      theirs.semaphore("semaphore", 2).acquireAsync(),
      watcher.next(),
      opened.countDown(),
      gone.countDown(),
      gone.delete(),
    ]);
    await sleep(10);
    expect(await namesIn(mine)).toEqual([
      "array",
      "int",
      "latch",
      "mutex",
      "reference",
      "semaphore",
    ]);
  });

  test("a prefix is text, and never a pattern", async () => {
    const [store] = open();
    const marks = [
      "*",
      "?",
      "[a]",
      "[^a]",
      "\\",
      "%",
      "_",
      "{",
      "{t}",
      "a",
      "A",
      "é",
      "😀",
      "\uffff",
      "\0",
      '"',
    ];
    const names = marks.flatMap((mark) => [mark, `${mark}1`, `${mark}\u{10ffff}`]);
    await Promise.all(names.map((name) => store.atomicInt(name).store(1)));
    for (const prefix of ["", "none", ...marks]) {
      const expected = names.filter((name) => name.startsWith(prefix)).sort();
      expect(await namesIn(store, prefix), prefix).toEqual(expected);
    }
  });

  test("gives all that stay, each once, while others come and go", async () => {
    const [mine, theirs] = open();
    const staying = Array.from({ length: 1300 }, (_, at) => `user:${at}`);
    // An open latch has a row that sorts before its main one, and some page ends between the two.
    await Promise.all(
      staying.map((name, at) => theirs.countDownLatch(name, 1 + (at % 3)).countDown()),
    );
    await theirs.atomicInt("user:-").store(1);
    const listed = [];
    for await (const name of mine.names("user:")) {
      if (listed.push(name) % 200 > 0) continue;
      await theirs.atomicInt("user:-").delete();
      await times(20, (at) =>
        theirs.atomicInt(at ? `user:-${listed.length + at}` : "user:-").store(1),
      );
    }
    expect(new Set(listed).size).toBe(listed.length);
    expect(listed.filter((name) => !name.includes("-")).sort()).toEqual(staying.sort());
  });

  test("a name that could be a side key is refused, and one that is merely like it works", async () => {
    const [store] = open();
    for (const end of ["watched:", "watched:0a1b", "opening:", "receipt:abc"]) {
      for (const make of [store.atomicInt, store.mutex, store.atomicReference]) {
        expect(() => make.call(store, `{a}:mpa1:${end}`)).toThrow(`cannot end in ":mpa1:${end}"`);
      }
    }
    const names = ["{a}", "{a}:mpa1:", "{a}:mpa1:wake", "{a}:mpa1:watched:A", "{a}:mpa1:receipt::"];
    names.push("\ufeffa", "\ufffd", "\ufffe", " 1 ", "1.0", "e\u0301", "\u00e9", "€".repeat(1024));
    for (const count of [1, 2]) {
      for (const name of names)
        expect(await store.atomicInt(name).incrementAndFetch(), name).toBe(count);
    }
    expect(await namesIn(store)).toEqual(names.sort());
  });

  test("leaves out the expired keys of every page", async () => {
    const [store] = open();
    const nameOf = (at) => String(at).padStart(3, "0");
    await times(900, (at) => store.atomicInt(nameOf(at)).store(1));
    await times(300, (at) => store.atomicInt(nameOf(at * 3)).expire(at < 250 ? 300 : 1));
    await sleep(350);
    const staying = Array.from({ length: 900 }, (_, at) => at).filter((at) => at % 3 > 0);
    expect(await namesIn(store)).toEqual(staying.map(nameOf));
  });

  test("several listings can run at once", async () => {
    const [store] = open();
    await times(3, (at) => store.atomicInt(`${at}`).store(1));
    expect(await times(3, (at) => namesIn(store, `${at}`))).toEqual([["0"], ["1"], ["2"]]);
  });

  test("a bad prefix is refused at once, and closing the store ends a listing with an error", async () => {
    const [store] = open();
    for (const prefix of [5, null, /a/, "\ud800"])
      expect(() => store.names(prefix)).toThrow(/a prefix/);
    await times(2, (at) => store.atomicInt(`${at}`).store(1));
    const names = store.names();
    await names.next();
    await store.close();
    for (const call of [() => names.next(), () => namesIn(store)]) {
      expect((await failureOf(call())).message).toBe("The store is closed");
    }
  });
}

// The rows of version 1, as users' SQLite files and IndexedDB databases hold them: key, field, text and
// expiry. They must open in every release, so never change them.
const FAR = 9_000_000_000_000;

export const ROWS = [
  ["array", -1, "mpa1:values:3"],
  ["array", 2, 'mpa1:value::"a"'],
  ["boolean", -1, "mpa1:boolean:true"],
  ["int", -1, "-7"],
  ["int array", -1, "mpa1:ints:3", FAR],
  ["int array", 1, "5", FAR],
  ["latch", -2, "anid", FAR],
  ["latch", -1, "mpa1:latch:0"],
  ["long", -1, "9223372036854775807"],
  ["mutex", -1, `mpa1:mutex:9000000000000000:${FAR}:holder:`, FAR],
  ["reference", -1, 'mpa1:value:a.1:{"at":["date",5]}'],
  ["semaphore", -1, `mpa1:semaphore:9000000000000000:0:holder.${FAR}:`, FAR],
  ["expired", -1, "1", 1000],
];

export function same(actual, expected) {
  const [found, wanted] = [actual, expected].map((value) =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? `${part}n` : part)),
  );
  if (found !== wanted) throw new Error(`Expected ${wanted}, got ${found}`);
}

export async function checkValues(store) {
  const found = await Promise.all([
    store.atomicArray("array", 3, null).toArray(),
    store.atomicBoolean("boolean").load(),
    store.atomicInt("int").load(),
    store.atomicIntArray("int array", 3).toArray(),
    store.countDownLatch("latch", 1).count(),
    store.atomicLong("long").load(),
    store.mutex("mutex").tryLock().then(Boolean),
    store.atomicReference("reference").load(),
    store.semaphore("semaphore", 3).available(),
    store.atomicInt("expired").load(),
  ]);
  const atoms = [[null, null, "a"], true, -7, [0, 5, 0], 0, 2n ** 63n - 1n];
  same(found, [...atoms, false, { at: new Date(5) }, 2, 0]);
  same((await store.semaphore("semaphore", 3).tryAcquire()).token, 9_000_000_000_000_001n);
}

export async function writeValues(store) {
  await store.atomicArray("array", 3, null).storeAt(2, "a");
  await store.atomicBoolean("boolean").store(true);
  await store.atomicInt("int").store(-7);
  await store.atomicIntArray("int array", 3, { ttl: 600_000 }).storeAt(1, 5);
  await store.countDownLatch("latch", 1).countDown();
  await store.atomicLong("long").store(2n ** 63n - 1n);
  await store.mutex("mutex").lockAsync();
  await store.atomicReference("reference").store({ at: new Date(5) });
  await store.semaphore("semaphore", 3).acquireAsync();
}

/** `rows` are what `writeValues` left, in the order of their keys. Ids, versions and times differ. */
export function checkRows(rows) {
  const shapeOf = ([key, field, text, expiry]) => {
    const hasIds = field === -2 || /mutex|semaphore|reference/.test(key);
    return [
      key,
      field,
      hasIds ? text.replace(/(?<=^|[:.])(?!mpa1|mutex|semaphore|value)\w+/g, "…") : text,
      expiry > 0,
    ];
  };
  same(rows.map(shapeOf), ROWS.slice(0, -1).map(shapeOf));
}

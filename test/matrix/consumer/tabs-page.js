// The first tab opens two more and a worker, leads them through the checks, reloads itself and reports.
import { indexedDbStore } from "multiplatform-atomics/distributed";
import { leadOrServe, start, startTab } from "./remote-tabs.js";
import { checkRows, checkValues, ROWS, same, writeValues } from "./table-fixture.js";
import { JOBS, store, TURNS } from "./tabs-jobs.js";

const STORE = "multiplatform-atomics";

/** Fails if the request is blocked. */
function settled(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = request.onblocked = ({ type }) =>
      reject(new Error(`${type}: ${request.error}`));
  });
}

const failureOf = (promise) => promise.then(() => "no error", String);

async function checkTabs() {
  const worker = await start(
    "worker",
    () => new Worker("/out/tabs/tabs-worker.js", { type: "module" }),
  );
  const [second, third] = [await startTab("second"), await startTab("third")];

  await Promise.all([JOBS.count(), ...[second, third, worker].map((ask) => ask("count"))]);
  const load = (name) => store.atomicInt(name).load();
  const { n } = await store.atomicReference("updates").load();
  same([await load("adds"), n, await load("guarded")], Array(3).fill(4 * TURNS));
  // The control: a load and a store without the lock do lose updates here.
  same((await load("unguarded")) < 4 * TURNS, true);

  const nextToken = (name) => store.mutex(name).withLockAsync(({ token }) => token);
  const ofClosed = await second("hold", "closed");
  same(await store.mutex("closed").tryLock(), undefined);
  await second("close");
  same((await nextToken("closed")) > ofClosed, true);

  const ofFrozen = await third("hold", "frozen");
  const [told, token] = await Promise.all([third("freeze"), nextToken("frozen")]);
  same([told, token > ofFrozen], [[false, "LeaseLostError"], true]);
}

async function checkClosing() {
  const closing = indexedDbStore("tabs");
  const work = ({ signal }) =>
    new Promise((resolve) => ((signal.onabort = resolve), closing.close()));
  await failureOf(closing.mutex("leader", { lease: 600_000 }).withLockAsync(work));
  await store.mutex("leader").lockAsync({ timeout: 30_000 });
}

async function checkDatabases() {
  const hits = indexedDbStore("changing").atomicInt("hits");
  await hits.store(5);
  const { signal } = await indexedDbStore("changing").mutex("held", { lease: 600_000 }).lockAsync();
  await settled(indexedDB.deleteDatabase("changing"));
  same([signal.aborted, await hits.incrementAndFetch()], [true, 1]);
  (await settled(indexedDB.open("changing", 2))).close();
  same(
    /^StoredDataError: .*"changing" has a later version than 1/.test(await failureOf(hits.load())),
    true,
  );

  (await settled(indexedDB.open("foreign", 1))).close();
  const foreign = await failureOf(indexedDbStore("foreign").atomicInt("x").load());
  same(/"foreign" was not made by indexedDbStore/.test(foreign), true);
}

async function checkLayout() {
  const making = indexedDB.open("kept", 1);
  making.onupgradeneeded = () => {
    const rows = making.result.createObjectStore(STORE);
    rows.createIndex("expiry", "expiry");
    for (const [key, field, text, expiry] of ROWS)
      rows.put(expiry ? { text, expiry } : { text }, [key, field]);
  };
  const rowsOf = async (database) => {
    const rows = database.transaction(STORE).objectStore(STORE);
    const [keys, values] = await Promise.all([rows.getAllKeys(), rows.getAll()].map(settled));
    return keys.map((key, at) => [...key, values[at].text, values[at].expiry]);
  };
  const kept = await settled(making);
  await checkValues(indexedDbStore("kept"));
  // Its first write has removed the row that had expired.
  same((await rowsOf(kept)).length, ROWS.length - 1);
  await writeValues(indexedDbStore("written"));
  checkRows(await rowsOf(await settled(indexedDB.open("written"))));
}

async function lead() {
  same(crossOriginIsolated, false);
  if (sessionStorage.hasReloaded) return same(await store.atomicInt("adds").load(), 4 * TURNS);
  await checkTabs();
  await checkClosing();
  await checkDatabases();
  await checkLayout();
  sessionStorage.hasReloaded = true;
  await new Promise(() => location.reload());
}

leadOrServe(lead, JOBS);

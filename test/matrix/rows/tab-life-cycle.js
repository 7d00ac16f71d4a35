// The IndexedDB store in tabs that end, freeze, crash or go into the back-forward cache.
/* global store, indexedDbStore, log */
import assert from "node:assert/strict";
import { join } from "node:path";
import { build } from "esbuild";
import { BROWSERS, browserVersion } from "../browsers.js";
import { driveTabs } from "../devtools-tabs.js";
import { pageWith, runPage, withPageServer } from "../page-server.js";

async function runLifeCycle(browser, { folder }) {
  await build({
    entryPoints: ["life-cycle-page.js", "remote-tabs.js"],
    absWorkingDir: folder,
    outdir: "out/life-cycle",
    bundle: true,
    format: "esm",
  });
  const launch = () => ({ flags: BROWSERS[browser].popUpFlags });
  const html = pageWith("/out/life-cycle/life-cycle-page.js");
  // In WebKit the transaction with which that check holds up the database now and then never ends.
  const query = browser === "WebKit" ? "without=checkHeldUpDatabase" : "";
  await runPage(browser, { folder, html, launch, query, timeout: 300_000 });
  return query ? { note: "less the held-up database" } : undefined;
}

/** Gives `drive` a function that opens a tab with the globals `store`, `indexedDbStore` and `log`. */
function inTabs(drive) {
  return async ({ folder }) => {
    const contents = `import { indexedDbStore } from "multiplatform-atomics/distributed";
      Object.assign(globalThis, { indexedDbStore, store: indexedDbStore("app"), log: [] });`;
    const outfile = join(folder, "out/store-globals.js");
    await build({ stdin: { contents, resolveDir: folder }, outfile, bundle: true });
    await withPageServer({ folder, html: pageWith("/out/store-globals.js") }, (origin) =>
      driveTabs((openTab) => drive(() => openTab(origin))),
    );
  };
}

const takeLock = () => store.mutex("lock").withLockAsync(() => "held", { timeout: 8000 });

async function checkFreezing(openTab) {
  const [frozen, other] = [await openTab(), await openTab()];
  const setState = (state) => frozen.send("Page.setWebLifecycleState", { state });
  await frozen.run(() => {
    const count = () =>
      store
        .atomicInt("count")
        .incrementAndFetch()
        .then(() => globalThis.acknowledged++);
    Object.assign(globalThis, { acknowledged: 0, isOver: false, calls: [] });
    // This store is idle until then.
    const late = indexedDbStore("app").atomicInt("late");
    document.addEventListener("freeze", () => globalThis.calls.push(late.incrementAndFetch()));
    document.addEventListener("resume", () => log.push(globalThis.hold.signal.aborted));
    globalThis.calls.push(
      (async () => {
        while (!globalThis.isOver) await count();
      })(),
    );
  });
  const rounds = 6;
  for (let round = 0; round < rounds; round++) {
    await frozen.run(async () => {
      globalThis.hold = await store.mutex("lock", { lease: 2000 }).lockAsync();
    });
    await setState("frozen");
    assert.equal(await other.run(takeLock), "held");
    await setState("active");
  }
  // No write failed, and none was lost or made twice.
  const outcome = await frozen.run(async () => {
    globalThis.isOver = true;
    await Promise.all(globalThis.calls);
    const [count, late] = await Promise.all(
      ["count", "late"].map((name) => store.atomicInt(name).load()),
    );
    return [count - globalThis.acknowledged, late, log];
  });
  assert.deepEqual(outcome, [0, rounds, Array(rounds).fill(true)]);

  await frozen.run(() =>
    store
      .mutex("lock", { lease: 600_000 })
      .lockAsync()
      .then(() => {}),
  );
  await setState("frozen");
  assert.equal(await other.run(async () => Boolean(await store.mutex("lock").tryLock())), false);
  const deleteDatabase = () =>
    new Promise(
      (resolve) => (indexedDB.deleteDatabase("app").onsuccess = () => resolve("deleted")),
    );
  assert.equal(await other.run(deleteDatabase), "deleted");
}

async function checkCrash(openTab) {
  const [crashing, other] = [await openTab(), await openTab()];
  await crashing.run(() =>
    store
      .mutex("lock", { lease: 600_000 })
      .lockAsync()
      .then(() => {}),
  );
  const taken = other.run(takeLock);
  // It never answers.
  crashing.send("Page.crash").catch(() => {});
  assert.equal(await taken, "held");
}

async function leaveAndReturn(tab, meanwhile) {
  await tab.run(() => void setTimeout(() => (location.href = "/out/store-globals.js")));
  await tab.until(() => location.pathname !== "/" && document.readyState === "complete");
  await meanwhile();
  await tab.run(() => void setTimeout(() => history.back()));
  await tab.until(() => location.pathname === "/" && "log" in globalThis);
  return tab.run(() => log);
}

async function handOver() {
  const hold = await indexedDbStore("app").mutex("handed over").lockAsync();
  const next = store.mutex("handed over").withLockAsync(() => {});
  await new Promise((resolve) => setTimeout(resolve, 100));
  await Promise.all([hold.unlock(), next]);
}

async function checkBackForwardCache(openTab) {
  const [idle, other] = [await openTab(), await openTab()];
  await idle.run(handOver);
  await idle.until(async () => Object.values(await navigator.locks.query()).flat().length === 0);
  await idle.run(() => log.push("same page"));
  assert.deepEqual(await leaveAndReturn(idle, () => other.run(handOver)), ["same page"]);

  const watching = await openTab();
  await watching.run(() => {
    (async () => {
      for await (const value of store.atomicInt("watched").watch()) log.push(value);
    })();
  });
  await watching.until(() => log.length === 1);
  await leaveAndReturn(watching, () => other.run(() => store.atomicInt("watched").store(1)));
  // A page that had been evicted would have an empty log.
  await watching.until(() => log.join() === "0,1");

  const holder = await openTab();
  await holder.run(async () => {
    // As on an insecure origin. With a Web Lock the page may not be cached at all.
    Object.defineProperty(navigator, "locks", { value: undefined });
    const { signal } = await store.mutex("lock", { lease: 600_000 }).lockAsync();
    document.addEventListener("resume", () => log.push(signal.aborted));
    addEventListener("pageshow", () => log.push(signal.reason.name));
  });
  assert.deepEqual(await leaveAndReturn(holder, () => {}), [true, "LeaseLostError"]);
  assert.equal(await holder.run(() => store.atomicInt("after").incrementAndFetch()), 1);
}

export const inBrowser = (browser, what, run) => ({
  consumer: `indexedDbStore in ${browser}, ${what}`,
  version: () => browserVersion(browser),
  expected: {},
  run,
});

export const tabLifeCycleRows = [
  ...Object.keys(BROWSERS).map((browser) =>
    inBrowser(browser, "tabs that end or stall", (installed) => runLifeCycle(browser, installed)),
  ),
  inBrowser("Chromium", "a frozen tab", inTabs(checkFreezing)),
  inBrowser("Chromium", "a crashed tab", inTabs(checkCrash)),
  inBrowser("Chromium", "back-forward cache", inTabs(checkBackForwardCache)),
];

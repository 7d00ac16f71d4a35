// The IndexedDB rows, in Chromium.
/* global bench */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { buildSync } from "esbuild";
import { driveTabs } from "../../test/matrix/devtools-tabs.js";
import { pageWith, withPageServer } from "../../test/matrix/page-server.js";
import { root } from "../../test/support/child.js";

function buildPage(folder) {
  const contents = `import { indexedDbStore } from "multiplatform-atomics/distributed";
    export * from "./jobs.js";
    export const store = indexedDbStore("bench");`;
  buildSync({
    stdin: { contents, resolveDir: join(root, "bench/watch") },
    alias: {
      "multiplatform-atomics": join(root, "dist/browser/index.js"),
      "multiplatform-atomics/distributed": join(root, "dist/distributed/index.js"),
    },
    outfile: join(folder, "page.js"),
    footer: { js: "globalThis.bench = bench;" },
    globalName: "bench",
    bundle: true,
  });
}

async function measure(openTab, send, idleMs) {
  async function percentOfCore() {
    const seconds = async () =>
      (await send("SystemInfo.getProcessInfo")).processInfo.reduce(
        (sum, it) => sum + it.cpuTime,
        0,
      );
    const before = await seconds();
    await sleep(idleMs);
    return (((await seconds()) - before) * 100_000) / idleMs;
  }
  const [writer, watcher] = [await openTab(), await openTab()];
  const measured = watcher.run(() => bench.measureLatency(bench.store.atomicReference("time")));
  await writer.run(() => {
    const done = new Promise((resolve) => (globalThis.stopWriting = resolve));
    bench.writeTimesUntil(bench.store.atomicReference("time"), done);
  });
  const latency = await measured;
  await writer.run(() => globalThis.stopWriting());
  await sleep(idleMs);
  const browserAlone = await percentOfCore();
  await watcher.run(() => bench.startIdleWatchers((name) => bench.store.atomicInt(name)));
  return { kind: "IndexedDB", latency, idle: (await percentOfCore()) - browserAlone };
}

export function measureTabs(folder, idleMs) {
  buildPage(folder);
  return withPageServer({ folder, html: pageWith("/page.js") }, (origin) =>
    driveTabs((openTab, send) => measure(() => openTab(origin), send, idleMs)),
  );
}

// The stores that need no server.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { build } from "esbuild";
import { root, run } from "../../support/child.js";
import { BROWSERS } from "../browsers.js";
import { writeExamples } from "../../support/doc-examples.js";
import { bundle } from "../bundlers.js";
import { drivePage } from "../driven-page.js";
import { pageWith, runPage } from "../page-server.js";
import { binOf, nodeOf, resultIn, versionOf } from "../tools.js";
import { sqliteDriverRows } from "./sqlite-drivers.js";
import { inBrowser, tabLifeCycleRows } from "./tab-life-cycle.js";

const SQLITE = [
  ["node:sqlite", "node", nodeOf("node")],
  ["bun:sqlite", "bun", binOf("bun")],
  ["better-sqlite3", "better-sqlite3", nodeOf("node")],
].map(([name, versioned, program]) => ({
  consumer: `sqliteStore on ${name}, four processes`,
  version: () => versionOf(versioned),
  expected: {},
  run: async ({ folder }) =>
    resultIn((await run(program, ["sqlite.js", name], { cwd: folder })).stdout),
}));

const inPage = (name) => join(root, "test/distributed/in-page", name);

async function runConformance(browser, { folder }) {
  const ofNode = ["async_hooks", "events", "timers/promises", "util"].map((name) => [
    `node:${name}`,
    inPage("node.js"),
  ]);
  await build({
    entryPoints: [inPage("conformance.js")],
    outdir: join(folder, "out"),
    alias: { vitest: inPage("vitest.js"), ...Object.fromEntries(ofNode) },
    bundle: true,
    format: "esm",
  });
  const { passed } = await runPage(browser, { folder, html: pageWith("/out/conformance.js") });
  assert(passed > 100);
  return { note: `${passed} tests` };
}

async function runTabs(browser, { folder }) {
  await bundle("esbuild", folder, "tabs-page.js", "tabs");
  await bundle("esbuild", folder, "tabs-worker.js", "tabs", ["worker"]);
  const launch = () => ({ flags: BROWSERS[browser].popUpFlags });
  await runPage(browser, { folder, html: pageWith("/out/tabs/tabs-page.js"), launch });
}

async function driveExample(first, url, screenshot) {
  const shows = (page, id, text) => page.locator(`#${id}`, { hasText: text }).waitFor();
  const second = await first.context().newPage();
  await first.goto(url);
  await shows(first, "role", "leads");
  await second.goto(url);
  for (const page of [first, second, second]) await page.click("#add");
  for (const page of [first, second]) await shows(page, "count", /^3$/);
  await shows(second, "role", "follows");
  if (screenshot) await second.screenshot({ path: screenshot });

  const devTools = await first.context().newCDPSession(first);
  await devTools.send("Debugger.enable");
  await devTools.send("Debugger.pause");
  await shows(second, "role", "leads");
  await devTools.send("Debugger.resume");
  await shows(first, "role", "follows");

  // This also closes the connections, as when a browser loses them.
  const origin = new URL(url).origin;
  await devTools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });
  await first.click("#add");
  await shows(second, "count", /^1$/);
}

function withExample(drive) {
  return async (installed) => {
    const server = spawn(process.execPath, ["examples/tabs/serve.js", "--port", "0"], {
      cwd: root,
    });
    try {
      const [line] = await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
      const viewport = { width: 560, height: 360 };
      await drivePage((page) => drive(page, String(line).split(" ")[0], installed), { viewport });
    } finally {
      server.kill();
    }
  };
}

async function checkRefusals(page, url, { folder }) {
  const stdin = {
    contents: 'export * from "multiplatform-atomics/distributed"',
    resolveDir: folder,
  };
  const { outputFiles } = await build({ stdin, bundle: true, write: false, globalName: "lib" });
  async function failureIn(frame) {
    await frame.addScriptTag({ content: outputFiles[0].text });
    return frame
      .evaluate(async () => {
        const store = globalThis.lib.indexedDbStore("refusing");
        const noise = () => crypto.getRandomValues(new Uint8Array(65_536));
        for (let key = 0; key < 100; key++) await store.atomicReference(`${key}`).store(noise());
      })
      .catch(({ message }) => message);
  }
  await page.goto(`${url}blank`);
  const devTools = await page.context().newCDPSession(page);
  await devTools.send("Storage.overrideQuotaForOrigin", {
    origin: new URL(url).origin,
    quotaSize: 500_000,
  });
  assert.match(await failureIn(page), /"refusing": the origin's storage is full/);
  await page.setContent('<iframe sandbox="allow-scripts" srcdoc="<p>"></iframe>');
  assert.match(await failureIn(page.frames()[1]), /"refusing": storage is denied to this page/);
}

async function checkRecipe(page, url, { folder }) {
  const resolveDir = join(folder, "tabs");
  writeExamples(resolveDir, "docs/tabs.md", "docs/recipes.md");
  const { outputFiles } = await build({
    stdin: { contents: 'export * from "./tab"; export * from "./token";', resolveDir },
    bundle: true,
    write: false,
    globalName: "tab",
  });
  const [first, second] = [page, await page.context().newPage()];
  const until = (tab, name, value) =>
    tab.waitForFunction(([name, value]) => globalThis[name] === value, [name, value], {
      polling: 20,
    });
  for (const tab of [first, second]) {
    await tab.goto(`${url}blank`);
    await tab.addScriptTag({ content: outputFiles[0].text });
    await tab.evaluate(() => {
      globalThis.stopper = new AbortController();
      globalThis.tab.showCart((items) => (globalThis.shown = items.join()));
      const start = (signal) => {
        globalThis.leads = true;
        signal.onabort = () => (globalThis.leads = false);
      };
      globalThis.led = globalThis.tab.whileLeading(start, globalThis.stopper.signal);
    });
    await until(first, "leads", true);
  }
  await first.evaluate(() => globalThis.tab.addToCart("tea"));
  await until(second, "shown", "tea");

  const askThrice = (name) => {
    const refresh = async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      return { value: `${name} ${++refreshes}`, expiresAt: Date.now() + 600_000 };
    };
    let refreshes = 0;
    const getToken = globalThis.tab.sharedToken(globalThis.tab.store, refresh);
    return Promise.all([1, 2, 3].map(async () => (await getToken()).value));
  };
  const ids = await Promise.all([first.evaluate(askThrice, "a"), second.evaluate(askThrice, "b")]);
  assert.equal(new Set(ids.flat()).size, 1);

  assert.equal(await second.evaluate(() => globalThis.leads), undefined);
  await first.close();
  await until(second, "leads", true);
  await second.evaluate(() => {
    globalThis.stopper.abort();
    return globalThis.led;
  });
  await until(second, "leads", false);
}

export const storeRows = [
  ...SQLITE,
  ...sqliteDriverRows,
  ...Object.keys(BROWSERS).flatMap((browser) => [
    inBrowser(browser, "conformance", (installed) => runConformance(browser, installed)),
    inBrowser(browser, "three tabs and a worker", (installed) => runTabs(browser, installed)),
  ]),
  ...tabLifeCycleRows,
  inBrowser("Chromium", "full or denied", withExample(checkRefusals)),
  inBrowser("Chromium", "the docs' module", withExample(checkRecipe)),
  inBrowser(
    "Chromium",
    "the example",
    withExample((page, url, { write }) =>
      driveExample(page, url, write && join(root, "docs/tabs.png")),
    ),
  ),
];

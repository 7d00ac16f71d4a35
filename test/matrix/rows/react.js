// The components of docs/react.md, in React's development build, where StrictMode runs each effect
// twice.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as esbuild from "esbuild";
import express from "express";
import { replaced, writeWebExamples } from "../../support/doc-examples.js";
import { drivePage } from "../driven-page.js";
import { ISOLATION, pageWith } from "../page-server.js";
import { modules, versionOf } from "../tools.js";

const SMALL = 100_000;
/** Hours of work: only a stop ends it. */
const ENDLESS = 2 ** 31 - 1;

/** Bundles the page and its worker into `site`, with `edit` applied to the component. */
async function buildSite(folder, site, edit = (code) => code) {
  const recipes = join(folder, "recipes");
  writeWebExamples(recipes);
  const component = join(recipes, "prime-count.tsx");
  writeFileSync(component, edit(readFileSync(component, "utf8")));
  await esbuild.build({
    entryPoints: [join(folder, "react-page.jsx"), join(recipes, "primes-worker.ts")],
    entryNames: "[name]",
    outdir: site,
    bundle: true,
    format: "esm",
    jsx: "automatic",
    nodePaths: [modules],
    define: { "process.env.NODE_ENV": '"development"' },
  });
  // Unlike Vite and Next.js, esbuild does not rewrite the URL of a worker.
  const page = join(site, "react-page.js");
  writeFileSync(
    page,
    replaced(readFileSync(page, "utf8"), 'URL("./primes-worker.ts', 'URL("./primes-worker.js'),
  );
  writeFileSync(join(site, "index.html"), `${pageWith("react-page.js")}<main></main>`);
}

/** Runs in the page before its scripts. Counts what a job keeps going: workers, pauses and frames. */
function watchActivity() {
  const activity = { workersStarted: 0, workers: 0, callbacks: new Set() };
  globalThis.activity = activity;
  globalThis.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      activity.workersStarted++;
      activity.workers++;
    }
    terminate() {
      activity.workers--;
      super.terminate();
    }
  };
  for (const [start, cancel] of [
    ["setTimeout", "clearTimeout"],
    ["requestAnimationFrame", "cancelAnimationFrame"],
  ]) {
    const [realStart, realCancel] = [globalThis[start], globalThis[cancel]];
    globalThis[start] = (callback, ...rest) => {
      const id = realStart(
        () => {
          activity.callbacks.delete(start + id);
          callback();
        },
        ...rest,
      );
      activity.callbacks.add(start + id);
      return id;
    };
    globalThis[cancel] = (id) => {
      activity.callbacks.delete(start + id);
      realCancel(id);
    };
  }
}

const show = (page, size) => page.evaluate((size) => globalThis.show(size), size);
const outcome = (page) => page.locator("output", { hasNotText: "Running" }).textContent();

async function seeProgressGrow(page) {
  await page.locator("output", { hasText: /^Running: [1-9]/ }).waitFor();
  const before = await page.locator("progress").evaluate((bar) => bar.value);
  await page.waitForFunction((before) => document.querySelector("progress").value > before, before);
}

async function unmountAndSeeAllEnd(page) {
  await show(page, undefined);
  await page.locator("output").waitFor({ state: "detached" });
  await page.waitForFunction(
    () => globalThis.activity.workers === 0 && globalThis.activity.callbacks.size === 0,
  );
}

async function checkComponent(page, url) {
  await page.addInitScript(watchActivity);
  await page.goto(url);
  await show(page, SMALL);
  assert.equal(await outcome(page), "Done: 9592 primes");
  const [backend, threads] = await page.evaluate(() => [
    globalThis.backendName,
    globalThis.activity.workersStarted,
  ]);

  await show(page, ENDLESS);
  await seeProgressGrow(page);
  await page.click("button");
  assert.match(await outcome(page), /^Cancelled: [1-9]/);
  await unmountAndSeeAllEnd(page);

  await show(page, ENDLESS);
  await seeProgressGrow(page);
  await unmountAndSeeAllEnd(page);
  return { backend, threads };
}

function keepJobInState(code) {
  const effect = "useEffect(() => {";
  const inState = `const [job] = useState(() => createJob(size)); ${effect}`;
  return replaced(replaced(code, "const job = createJob(size);", ""), effect, inState);
}

async function checkJobInStateIsStopped(page, url) {
  await page.goto(url);
  await show(page, ENDLESS);
  assert.match(await outcome(page), /^Cancelled/);
}

/** Stands in for the server. It answers a request only once `server.ready` has resolved. */
async function mockCartServer(context) {
  const server = { requests: [], ready: Promise.resolve() };
  await context.route("**/api/cart", async (route) => {
    server.requests.push(route.request().postData());
    await server.ready;
    // The tab may have closed meanwhile.
    await route.fulfill({ status: 204 }).catch(() => {});
  });
  return server;
}

async function checkCart(first, url) {
  const server = await mockCartServer(first.context());
  const second = await first.context().newPage();
  const sees = (tab, text) => tab.getByText(text, { exact: true }).waitFor({ timeout: 120_000 });
  async function showCartIn(tab) {
    await tab.goto(url);
    await tab.evaluate(() => globalThis.showCart());
    await sees(tab, "Cart:");
  }
  await showCartIn(first);
  await sees(first, "This tab leads");
  await showCartIn(second);
  await Promise.all([first.click("button"), second.click("button")]);
  for (const tab of [first, second]) await sees(tab, "Cart: tea, tea");
  await sees(second, "This tab follows");

  // A leader that unmounts keeps the lock until its request has been answered.
  async function untilSaved(count) {
    const body = JSON.stringify(Array(count).fill("tea"));
    for (let waited = 0; server.requests.at(-1) !== body; waited += 20) {
      assert(waited < 120_000, `the leader never saved ${body}`);
      await first.waitForTimeout(20);
    }
  }
  await untilSaved(2);
  let answer;
  server.ready = new Promise((resolve) => (answer = resolve));
  await second.click("button");
  await untilSaved(3);
  const requestCount = server.requests.length;
  await show(first, undefined);
  await first.waitForTimeout(300);
  assert.equal(server.requests.length, requestCount);
  answer();
  await sees(second, "This tab leads");
  await first.evaluate(() => globalThis.showCart());
  await second.close();
  await sees(first, "This tab leads");

  await first.evaluate(async () => {
    await globalThis.store.atomicReference("cart").delete();
    await globalThis.store.atomicBoolean("cart").store(true);
  });
  await sees(first, "Caught StoredDataError");
}

async function withSite(site, headers, use) {
  const server = express()
    .use(express.static(site, { setHeaders: (response) => response.set(headers) }))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    return await drivePage((page) => use(page, `http://127.0.0.1:${server.address().port}`));
  } finally {
    server.close().closeAllConnections();
  }
}

async function runIsolated({ folder }) {
  const site = join(folder, "out/react-isolated");
  await buildSite(folder, site);
  await buildSite(folder, join(site, "trap"), keepJobInState);
  return withSite(site, ISOLATION, async (page, origin) => {
    await checkJobInStateIsStopped(page, `${origin}/trap/`);
    return checkComponent(page, origin);
  });
}

async function runPlain({ folder }) {
  const site = join(folder, "out/react-plain");
  await buildSite(folder, site);
  return withSite(site, {}, checkComponent);
}

async function runCart({ folder }) {
  const site = join(folder, "out/react-cart");
  await buildSite(folder, site);
  return withSite(site, {}, checkCart);
}

const version = () => versionOf("react");

export const reactRows = [
  {
    consumer: "Docs: React progress, isolated",
    version,
    // One worker for each run of the effect.
    expected: { backend: "browser", threads: 2 },
    run: runIsolated,
  },
  {
    consumer: "Docs: React progress, plain",
    version,
    expected: { backend: "single", threads: 0 },
    run: runPlain,
  },
  { consumer: "Docs: React cart in two tabs", version, expected: {}, run: runCart },
];

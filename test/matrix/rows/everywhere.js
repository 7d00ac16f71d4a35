// The recipe of docs/everywhere.md in each runtime: a job that ends, one that is cancelled, and each way to fail.
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as vite from "vite";
import { run } from "../../support/child.js";
import {
  compiledName,
  ISOMORPHIC_PAGE,
  readExamples,
  replaced,
  toJavaScript,
} from "../../support/doc-examples.js";
import { browserVersion } from "../browsers.js";
import { ISOLATION, pageWith, runPage } from "../page-server.js";
import { binOf, nodeOf, QUIET, resultIn, versionOf } from "../tools.js";

/** A job's size picks how it fails. The last two would never end by themselves. */
const PLANTED = `let pauseAt = 0;
  if (size === 1) throw new Error("planted rejection");
  if (size === 2) await new Promise(() => setTimeout(() => { throw new Error("planted timer"); }));
  if (size === 3) await new Promise(() => { Promise.reject(new Error("planted stray")); });`;

const CHECK = `import { backend } from "multiplatform-atomics";
  import { createJob } from "./primes.js";
  import { runJob } from "./run-job.js";

  const outcomeOf = (job) => runJob(job, 2).then(() => job.found.load(), (error) => error.message);
  async function check() {
    const endless = createJob(2 ** 31 - 2);
    setTimeout(() => endless.stop.store(true), 200);
    const [done, cancelled] = [await outcomeOf(createJob(100_000)), await outcomeOf(endless)];
    const failures = [];
    for (const size of backend.shared ? [1, 2, 3] : [1]) failures.push(await outcomeOf(createJob(size)));
    const body = JSON.stringify({ backend: backend.name, done, cancelled, failures });
    if (globalThis.document) await fetch("/result", { method: "POST", body });
    else console.log(body);
  }
  void check();`;

function writeRecipe(folder, { compiles }) {
  const site = mkdtempSync(join(folder, "everywhere-"));
  for (const { name, code } of readExamples(ISOMORPHIC_PAGE)) {
    const text = name === "primes.ts" ? replaced(code, "let pauseAt = 0;", PLANTED) : code;
    if (compiles) writeFileSync(join(site, compiledName(name)), toJavaScript(text));
    else writeFileSync(join(site, name), text);
  }
  writeFileSync(join(site, compiles ? "check.js" : "check.ts"), CHECK);
  return site;
}

/** `runCheck` is run again after `removeWorker`, when the job must fail to start. */
async function checkOutcomes(runCheck, removeWorker) {
  const { backend, done, cancelled, failures } = await runCheck();
  const hasWorkers = backend !== "single";
  assert.deepEqual([done, typeof cancelled], [9592, "number"]);
  assert.deepEqual(
    failures.map((message) => /planted (\w+)/.exec(message)?.[1] ?? message),
    hasWorkers ? ["rejection", "timer", "stray"] : ["rejection"],
  );
  removeWorker();
  assert.equal(typeof (await runCheck()).done, hasWorkers ? "string" : "number");
  return { backend };
}

function runtimeRow(name, version, program, ...flags) {
  function runRow({ folder }) {
    const cwd = writeRecipe(folder, { compiles: true });
    const options = { cwd, env: { ...process.env, ...QUIET } };
    return checkOutcomes(
      async () => resultIn((await run(program, [...flags, "check.js"], options)).stdout),
      () => rmSync(join(cwd, "primes-worker.js")),
    );
  }
  return {
    consumer: `Docs: one job in ${name}`,
    version: () => versionOf(version),
    expected: { backend: "node" },
    run: runRow,
  };
}

function pageRow(browser, kind, headers, backend) {
  async function runRow({ folder }) {
    const root = writeRecipe(folder, { compiles: false });
    const rollupOptions = { input: join(root, "check.ts"), output: { entryFileNames: "check.js" } };
    await vite.build({ root, configFile: false, logLevel: "error", build: { rollupOptions } });
    const [site, assets] = [join(root, "dist"), join(root, "dist/assets")];
    return checkOutcomes(
      () => runPage(browser, { folder: site, html: pageWith("/check.js"), headers }),
      () => readdirSync(assets).forEach((file) => rmSync(join(assets, file))),
    );
  }
  return {
    consumer: `Docs: one job in ${browser}, ${kind}`,
    version: () => browserVersion(browser),
    expected: { backend },
    run: runRow,
  };
}

export const everywhereRows = [
  runtimeRow("Node", "node20", nodeOf("node20")),
  runtimeRow("Bun", "bun", binOf("bun")),
  runtimeRow("Deno", "deno", binOf("deno"), "run", "--allow-read", "--cached-only"),
  pageRow("Chromium", "isolated", ISOLATION, "browser"),
  pageRow("Firefox", "isolated", ISOLATION, "browser"),
  pageRow("Chromium", "plain", {}, "single"),
];

// The docs' examples that need more than the package.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import * as vite from "vite";
import { run } from "../../support/child.js";
import { compileExamples, readPrograms, writeExamples } from "../../support/doc-examples.js";
import { ISOLATION } from "../page-server.js";
import { findProgram, nodeOf, versionOf } from "../tools.js";
import { destinationRows } from "./destinations.js";
import { isolationPolicyRows } from "./isolation-policies.js";

async function assertIsolates(target) {
  const [response] = await once(get({ ...target, agent: false }), "response");
  response.resume();
  for (const [name, value] of Object.entries(ISOLATION))
    assert.equal(response.headers[name.toLowerCase()], value);
}

const onLoopback = (server) => ({ host: "127.0.0.1", port: server.address().port });

function headersRow(name, version, check) {
  async function runRow({ folder }) {
    const site = join(folder, "site");
    writeExamples(site, "docs/isolation.md");
    writeFileSync(join(site, "index.html"), "<!doctype html>");
    await check(site);
  }
  return { consumer: `Docs: headers in ${name}`, version, expected: {}, run: runRow };
}

async function checkVite(site) {
  const listen = { host: "127.0.0.1", port: 0 };
  const config = {
    root: site,
    logLevel: "error",
    server: listen,
    preview: listen,
    build: { outDir: "." },
  };
  for (const start of [
    async () => (await vite.createServer(config)).listen(),
    () => vite.preview(config),
  ]) {
    const server = await start();
    await assertIsolates(onLoopback(server.httpServer)).finally(() => server.close());
  }
}

async function checkExpress(site) {
  const compiled = join(site, "express");
  compileExamples(compiled, "docs/isolation.md");
  const { app } = await import(pathToFileURL(join(compiled, "app.js")));
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  await assertIsolates(onLoopback(server)).finally(() => server.close());
}

const findNginx = () => findProgram("NGINX", ["nginx"]);

async function checkNginx(site) {
  const socketPath = join(site, "nginx.sock");
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${site}/temp;`)
    .join(" ");
  const server = `server { listen unix:${socketPath}; ${readFileSync(join(site, "isolation.conf"))}\n return 204; }`;
  writeFileSync(
    join(site, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${paths} ${server} }`,
  );
  const nginx = spawn(findNginx(), ["-p", site, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: "inherit",
  });
  try {
    for (let attempt = 0; ; attempt++) {
      try {
        return await assertIsolates({ socketPath });
      } catch (error) {
        if (!["ENOENT", "ECONNREFUSED"].includes(error.code) || attempt > 300) throw error;
        await sleep(100);
      }
    }
  } finally {
    nginx.kill();
  }
}

async function runPrograms({ folder }, pages, count, node = process.execPath) {
  const cwd = mkdtempSync(join(folder, "programs-"));
  compileExamples(cwd, ...pages);
  const programs = readPrograms(...pages);
  assert.equal(programs.length, count);
  const env = {
    ...process.env,
    FORCE_COLOR: "0",
    POSTGRES_URL: "",
    REDIS_URL: "",
    SQLITE_FILE: "runs.db",
  };
  for (const { name, expected } of programs)
    assert.equal((await run(node, [name], { cwd, env })).stdout, expected);
}

export const docExampleRows = [
  {
    consumer: "Docs: a pool, Piscina, Comlink",
    version: () => "-",
    expected: {},
    run: (installed) => runPrograms(installed, ["docs/pools.md"], 4),
  },
  {
    consumer: "Docs: stores on better-sqlite3",
    version: () => versionOf("better-sqlite3"),
    expected: {},
    run: (installed) =>
      runPrograms(installed, ["docs/distributed.md", "docs/sqlite.md"], 6, nodeOf("node")),
  },
  headersRow("Vite", () => versionOf("vite"), checkVite),
  headersRow("Express", () => versionOf("express"), checkExpress),
  headersRow(
    "nginx",
    async () => (await run(findNginx(), ["-v"])).stderr.match(/[\d.]+/)[0],
    checkNginx,
  ),
  ...isolationPolicyRows,
  ...destinationRows,
];

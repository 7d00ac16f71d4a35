import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bundle } from "../bundlers.js";
import { binOf, versionOf } from "../tools.js";

const CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [(name = "main", worker = (
    modules = [(name = "main.js", esModule = embed "out/workerd-server.js")], compatibilityDate = "2026-01-01"))],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`;

async function run({ folder }) {
  await bundle("esbuild", folder, "workerd-server.js", ".", ["workerd", "worker"]);
  writeFileSync(join(folder, "server.capnp"), CONFIG);
  // It reports the port that it was given on this descriptor.
  const server = spawn(binOf("workerd"), ["serve", "server.capnp", "--control-fd=3"], {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit", "pipe"],
  });
  try {
    const signal = AbortSignal.timeout(30_000);
    const { port } = JSON.parse((await once(server.stdio[3], "data", { signal }))[0]);
    const get = async (path = "") =>
      (await fetch(`http://127.0.0.1:${port}/${path}`, { signal })).text();
    const overlapping = await Promise.all(
      [0, 1, 2, 3, 4, 5].map((turn) => sleep(turn * 10).then(get)),
    );
    assert.deepEqual([...overlapping, await get()], Array(7).fill("0 others"));
    assert.deepEqual([await get("slow"), await get("slow")], ["1", "2"]);
  } finally {
    server.kill("SIGKILL");
  }
}

export const workerdServerRow = {
  consumer: "workerd serve, overlapping requests",
  version: () => versionOf("workerd"),
  expected: {},
  run,
};

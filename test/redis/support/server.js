// Real Redis servers on loopback, each with a folder of its own.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { freePort, HOST } from "../../support/servers.js";

const PROGRAM = process.env.REDIS_SERVER ?? "redis-server";

/** `undefined` if there is no server to run. */
export const serverVersion = spawnSync(PROGRAM, ["--version"])
  .stdout?.toString()
  .match(/v=(\S+)/)?.[1];

export function launch(args, readyLine = /Ready to accept/) {
  const child = spawn(PROGRAM, args, { stdio: ["ignore", "pipe", "inherit"] });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  child.once("exit", () => process.off("exit", kill));
  return new Promise((resolve, reject) => {
    let log = "";
    child.stdout.on("data", (text) => readyLine.test((log += text)) && resolve(child));
    child.once("close", () => reject(new Error(`Redis did not start:\n${log}`)));
  });
}

/** `settings` are lines of a redis.conf, as an object. `admin` is a client for the test's own looks. */
export async function startServer(settings = {}, triesLeft = 3) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "atomics-redis-"))];
  const all = { bind: HOST, port, dir, save: "", "repl-diskless-sync-delay": 0, ...settings };
  if (all["cluster-enabled"]) all["cluster-port"] = await freePort();
  const args = Object.entries(all).flatMap(([name, value]) => [
    `--${name}`,
    ...[value].flat().map(String),
  ]);
  let child;
  try {
    child = await launch(args);
  } catch (error) {
    rmSync(dir, { recursive: true });
    // Another process may have taken the port meanwhile.
    if (triesLeft === 1) throw error;
    return startServer(settings, triesLeft - 1);
  }
  const admin = new Redis(port, HOST, { retryStrategy: () => 20, maxRetriesPerRequest: null });
  admin.on("error", () => {});
  const server = {
    port,
    busPort: all["cluster-port"],
    admin,
    async kill() {
      if (child.exitCode === null && child.signalCode === null) {
        child.kill("SIGKILL");
        await once(child, "close");
      }
    },
    /** A frozen server keeps its connections and says nothing, like a machine that has lost power. */
    freeze: () => child.kill("SIGSTOP"),
    thaw: () => child.kill("SIGCONT"),
    async restart() {
      child = await launch(args);
    },
    async stop() {
      admin.disconnect();
      await server.kill();
      rmSync(dir, { recursive: true });
    },
  };
  return server;
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { freshFile } from "../sqlite/files.js";
import { root } from "../support/child.js";
import { times } from "./subjects.js";

/** Starts the example. Gives a function that makes requests at once, each on a connection of its own. */
export async function startRateLimit(settings) {
  const env = { ...process.env, REDIS_URL: "", PORT: "0", SQLITE_FILE: freshFile(), ...settings };
  const child = spawn(process.execPath, ["examples/rate-limit/main.js"], { cwd: root, env });
  onTestFinished(() => child.kill());
  const [url] = String(await once(child.stdout, "data")).split(" ");
  async function request(count) {
    const bodies = await times(count, async () =>
      text((await once(get(url, { agent: false }), "response"))[0]),
    );
    const withStatus = (status) => bodies.filter((body) => body.startsWith(status)).length;
    const processes = new Set(bodies.map((body) => body.slice(3))).size;
    return { allowed: withStatus("200"), refused: withStatus("429"), processes };
  }
  return Object.assign(request, { url });
}

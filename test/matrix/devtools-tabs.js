// Chromium's tabs through its own protocol, because Playwright keeps its pages from being frozen or cached.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSERS } from "./browsers.js";

/** Gives the function that sends a command and resolves to its result. */
function connect(input, output) {
  const replies = new EventEmitter();
  let [rest, lastId] = ["", 0];
  output.setEncoding("utf8").on("data", (text) => {
    const messages = `${rest}${text}`.split("\0");
    rest = messages.pop();
    for (const message of messages.map((json) => JSON.parse(json)))
      replies.emit(message.id, message);
  });
  return async (method, params, sessionId) => {
    const id = ++lastId;
    input.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    // Only a guard against hangs.
    const [{ result, error }] = await once(replies, String(id), {
      signal: AbortSignal.timeout(60_000),
    });
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
}

async function openTab(send, url) {
  const { targetId } = await send("Target.createTarget", { url, newWindow: true });
  const { sessionId } = await send("Target.attachToTarget", { targetId, flatten: true });
  const tab = {
    send: (method, params) => send(method, params, sessionId),
    async run(code, argument) {
      const expression = `(${code})(${JSON.stringify(argument)})`;
      const options = { expression, awaitPromise: true, returnByValue: true };
      const { result, exceptionDetails } = await tab.send("Runtime.evaluate", options);
      if (exceptionDetails) throw new Error(exceptionDetails.exception.description);
      return result.value;
    },
    /** Rides out a navigation. */
    async until(condition) {
      for (let looks = 0; !(await tab.run(condition).catch(() => false)); looks++) {
        if (looks > 3000) throw new Error(`Waited in vain for ${condition}`);
        await sleep(20);
      }
    },
  };
  await tab.until(() => location.protocol === "http:" && document.readyState === "complete");
  return tab;
}

/**
 * Gives `drive` a function that opens a URL in a new window of a new Chromium, and one that sends a
 * command to the browser.
 */
export async function driveTabs(drive) {
  const { find, command, flagsFor } = BROWSERS.Chromium;
  const [program, ...args] = command(find());
  const profile = mkdtempSync(join(tmpdir(), "atomics-browser-"));
  const browser = spawn(program, [...args, ...flagsFor(profile), "--remote-debugging-pipe"], {
    stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
    detached: true,
  });
  const exited = once(browser, "exit");
  const [, , , input, output] = browser.stdio;
  // Killing it breaks the pipes.
  for (const pipe of [input, output]) pipe.on("error", () => {});
  try {
    const send = connect(input, output);
    return await drive((url) => openTab(send, url), send);
  } finally {
    if (browser.exitCode === null) process.kill(-browser.pid, "SIGKILL");
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { run } from "../support/child.js";
import { compileExamples, writeWebExamples } from "../support/doc-examples.js";
import { binOf, modules } from "./tools.js";

const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1", NEXT_IGNORE_INCORRECT_LOCKFILE: "1" };

/** Puts together, inside the consumer's `folder`, next-app and the docs' recipes. */
function assembleApp(folder) {
  const app = join(folder, "next-app");
  cpSync(new URL("./next-app", import.meta.url), app, { recursive: true });
  writeWebExamples(app);
  // These go beside the app, whose build would type-check the files for the other servers too.
  compileExamples(join(folder, "isolation"), "docs/isolation.md");
  mkdirSync(join(app, "node_modules"));
  for (const name of ["@types", "next", "react", "react-dom", "typescript"])
    symlinkSync(join(modules, name), join(app, "node_modules", name));
  return app;
}

async function originPrintedBy(server) {
  const lines = createInterface({ input: server.stdout, signal: AbortSignal.timeout(60_000) });
  for await (const line of lines) {
    const origin = line.match(/http:\/\/127\.0\.0\.1:\d+/)?.[0];
    if (origin) return origin;
  }
  throw new Error("next start printed no address");
}

/** Runs `next build`, and then `next start` on loopback for as long as `use(origin)` takes. */
export async function withNextServer(folder, use) {
  const options = { cwd: assembleApp(folder), env };
  await run(process.execPath, [binOf("next"), "build"], { ...options, timeout: 400_000 });
  const server = spawn(
    process.execPath,
    [binOf("next"), "start", "--hostname", "127.0.0.1", "--port", "0"],
    { ...options, stdio: ["ignore", "pipe", "inherit"] },
  );
  const exited = once(server, "exit");
  try {
    const origin = await originPrintedBy(server);
    server.stdout.resume();
    return await use(origin);
  } finally {
    server.kill("SIGKILL");
    await exited;
  }
}

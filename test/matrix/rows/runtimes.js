import { join } from "node:path";
import { buildSync } from "esbuild";
import { getQuickJS } from "quickjs-emscripten";
import { run } from "../../support/child.js";
import { bundle } from "../bundlers.js";
import { binOf, nodeOf, QUIET, resultIn, versionOf } from "../tools.js";
import { workerdServerRow } from "./workerd-server.js";

function command(program, ...args) {
  return async ({ folder }) => {
    const { stdout, stderr } = await run(program, args, {
      cwd: folder,
      env: { ...process.env, ...QUIET },
    });
    return resultIn(stdout + stderr);
  };
}

async function inWorkerd(consumer) {
  // The conditions that Cloudflare's own bundler sets.
  await bundle("esbuild", consumer.folder, "workerd.js", ".", ["workerd", "worker"]);
  return command(binOf("workerd"), "test", "workerd.capnp")(consumer);
}

async function inQuickJs({ folder }) {
  const options = {
    bundle: true,
    write: false,
    platform: "neutral",
    format: "iife",
    globalName: "suite",
  };
  const [{ text }] = buildSync({
    ...options,
    entryPoints: [join(folder, "inline.js")],
  }).outputFiles;
  const context = (await getQuickJS()).newContext();
  const evaluate = (code) => context.dump(context.unwrapResult(context.evalCode(code)));
  evaluate(
    `${text}; var outcome; suite.run().then((result) => outcome = result, (error) => outcome = { error: String(error) }); 0`,
  );
  context.runtime.executePendingJobs();
  const outcome = evaluate("outcome");
  if (!outcome || outcome.error) throw new Error(outcome?.error ?? "the suite did not finish");
  return outcome;
}

const threaded = { backend: "node", threads: 2 };
const unthreaded = { backend: "single", threads: 0 };

export const runtimeRows = [
  ...["node20", "node"].flatMap((name) =>
    ["import", "require", "both"].map((how) => ({
      consumer: `Node, ${how === "both" ? "import and require at once" : how}`,
      version: () => versionOf(name),
      expected: threaded,
      run: command(nodeOf(name), "node.cjs", how),
    })),
  ),
  {
    consumer: "Bun",
    version: () => versionOf("bun"),
    expected: threaded,
    run: command(binOf("bun"), "--no-install", "web-runtime.js"),
  },
  {
    consumer: "Deno",
    version: () => versionOf("deno"),
    expected: threaded,
    run: command(binOf("deno"), "run", "--allow-read", "--cached-only", "web-runtime.js"),
  },
  {
    consumer: "workerd",
    version: () => versionOf("workerd"),
    expected: unthreaded,
    run: inWorkerd,
  },
  workerdServerRow,
  {
    consumer: "Deno, all permissions",
    version: () => versionOf("deno"),
    expected: threaded,
    run: command(binOf("deno"), "run", "--allow-all", "--cached-only", "web-runtime.js"),
  },
  {
    consumer: "QuickJS (quickjs-emscripten)",
    version: () => versionOf("quickjs-emscripten"),
    expected: unthreaded,
    run: inQuickJs,
  },
  ...[["Piscina", "piscina"], ["Comlink", "comlink"], ["MessageChannel"]].map(
    ([carrier, name]) => ({
      consumer: `Handles through ${carrier}`,
      version: () => versionOf(name ?? "node20"),
      expected: threaded,
      run: command(nodeOf("node20"), "carriers.js", carrier),
    }),
  ),
];

// Usage: npm run mandelbrot:serve -- [--plain] [--port 8080]
// --plain leaves out the two headers, so the page falls back to the single backend.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";

const { values } = parseArgs({
  options: { plain: { type: "boolean" }, port: { type: "string", default: "8080" } },
});
const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const isolation = values.plain
  ? {}
  : { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

const { outputFiles } = buildSync({
  entryPoints: [here("page.js"), here("web-worker.js")],
  bundle: true,
  format: "esm",
  outdir: "out",
  write: false,
});
const files = new Map(
  outputFiles.map(({ path, contents }) => [`/${basename(path)}`, ["text/javascript", contents]]),
);
files.set("/", ["text/html", readFileSync(here("index.html"))]);

const server = createServer((request, response) => {
  const [type, body] = files.get(request.url.split("?")[0]) ?? [];
  response.writeHead(body ? 200 : 404, {
    "Content-Type": type ?? "text/plain",
    "Cache-Control": "no-store",
    ...isolation,
  });
  response.end(body ?? "Not found");
});
server.on("error", (error) => {
  console.error(`Cannot serve on port ${values.port} (${error.code}): choose another with --port`);
  process.exitCode = 1;
});
server.listen(Number(values.port), "127.0.0.1", () => {
  console.log(
    `http://127.0.0.1:${server.address().port}/ (${values.plain ? "without" : "with"} COOP and COEP)`,
  );
});

import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

/** Serves the index.html beside `base` on loopback, with its `scripts` bundled, and prints the address. */
export function servePage(base, scripts, { port, headers, note }) {
  const here = (name) => fileURLToPath(new URL(name, base));
  const { outputFiles } = buildSync({
    entryPoints: scripts.map(here),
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
      ...headers,
    });
    response.end(body ?? "Not found");
  });
  server.on("error", (error) => {
    console.error(`Cannot serve on port ${port} (${error.code}): choose another with --port`);
    process.exitCode = 1;
  });
  server.listen(Number(port), "127.0.0.1", () => {
    console.log(`http://127.0.0.1:${server.address().port}/ (${note})`);
  });
}

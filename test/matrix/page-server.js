import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { showUntil } from "./browsers.js";

export const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

/** Serves `html` and the scripts in `folder` on loopback while `use(origin, server)` runs. */
export async function withPageServer({ folder, html, headers }, use) {
  const server = createServer(async (request, response) => {
    // Parsing as a URL resolves any `..`.
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    if (pathname === "/result") server.emit("result", await json(request));
    if (pathname === "/clear-site-data")
      return response.setHeader("Clear-Site-Data", '"storage"').end();
    const body =
      pathname === "/" ? html : await readFile(join(folder, pathname)).catch(() => undefined);
    response
      .writeHead(body ? 200 : 404, {
        ...headers,
        "Content-Type": pathname === "/" ? "text/html" : "text/javascript",
      })
      .end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await use(`http://127.0.0.1:${server.address().port}`, server);
  } finally {
    server.close().closeAllConnections();
  }
}

/**
 * Shows such a page in a browser, and returns what it posts to /result. `launch(origin)` may give the
 * browser more `flags` and `variables`.
 */
export function runPage(browser, { launch, query = "", timeout = 120_000, ...site }) {
  return withPageServer(site, async (origin, server) => {
    const posted = once(server, "result", { signal: AbortSignal.timeout(timeout) });
    posted.catch(() => {});
    const [result] = await showUntil(browser, `${origin}/?${query}`, posted, launch?.(origin));
    if (result.error) throw new Error(result.error);
    return result;
  });
}

export function pageWith(script, head = "") {
  return `<!doctype html><meta charset="utf-8"><title>Test</title>${head}<script type="module" src="${script}"></script>`;
}

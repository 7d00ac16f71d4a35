import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../support/child.js";
import { BROWSERS, browserVersion } from "../browsers.js";
import { bundlePage } from "../bundlers.js";
import { ISOLATION, pageWith, runPage } from "../page-server.js";

const STRICT_POLICY = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; worker-src 'self'; connect-src 'self'",
};

const [IMPORT_MAP] = readFileSync(join(root, "docs/backends.md"), "utf8").match(
  /<script type="importmap">.*?<\/script>/s,
);

export function bundledPage(bundler, headers, flag = "") {
  return async (browser, folder) => {
    const { script, query } = await bundlePage(bundler, folder);
    return runPage(browser, { folder, html: pageWith(script), headers, query: `${query}&${flag}` });
  };
}

function unbundledPage(script, headers) {
  return (browser, folder) =>
    runPage(browser, { folder, html: pageWith(script, IMPORT_MAP), headers });
}

const PAGES = [
  ["isolated page", "browser", 2, bundledPage("esbuild", ISOLATION, "dead-holder")],
  [
    "isolated, strict CSP",
    "browser",
    2,
    bundledPage("esbuild", { ...ISOLATION, ...STRICT_POLICY }, "csp"),
  ],
  [
    "isolated, no Atomics.waitAsync",
    "browser",
    2,
    bundledPage("esbuild", ISOLATION, "no-wait-async"),
  ],
  ["isolated, no bundler", "browser", 2, unbundledPage("/unbundled-page.js", ISOLATION)],
  ["isolated, AudioWorklet", "browser", 1, unbundledPage("/worklet-page.js", ISOLATION)],
  ["plain page", "single", 0, bundledPage("esbuild", {})],
  ["plain, AudioWorklet", "single", 0, unbundledPage("/worklet-page.js", {})],
];

export const pageRows = Object.keys(BROWSERS).flatMap((browser) =>
  PAGES.map(([name, backend, threads, show]) => ({
    consumer: `${browser}, ${name}`,
    version: () => browserVersion(browser),
    expected: { backend, threads },
    run: ({ folder }) => show(browser, folder),
  })),
);

// Usage: npm run mandelbrot:serve -- [--plain] [--port 8080]
// --plain leaves out the two headers, so the page falls back to the single backend.
import { parseArgs } from "node:util";
import { servePage } from "../serve-page.js";

const { values } = parseArgs({
  options: { plain: { type: "boolean" }, port: { type: "string", default: "8080" } },
});
const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

servePage(import.meta.url, ["page.js", "web-worker.js"], {
  port: values.port,
  headers: values.plain ? {} : ISOLATION,
  note: `${values.plain ? "without" : "with"} COOP and COEP`,
});

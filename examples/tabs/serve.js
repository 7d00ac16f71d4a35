// Usage: npm run tabs -- [--port 8080]
import { parseArgs } from "node:util";
import { servePage } from "../serve-page.js";

const { values } = parseArgs({ options: { port: { type: "string", default: "8080" } } });
servePage(import.meta.url, ["page.js"], { port: values.port, note: "open it in several tabs" });

// The config of docs/isolation.md, and two settings that only this test needs.
import { parse } from "node:path";
import documented from "../isolation/next.config.js";

export default {
  ...documented,
  // Turbopack follows no link out of its root, and `next` is linked from the checkout.
  turbopack: { root: parse(process.cwd()).root },
  // Or a build may look for advisories on the network.
  experimental: { agentUpgrade: false },
};

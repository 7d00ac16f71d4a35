// Runs the suite in a worker of an isolated page, since a page's main thread may not block.
import { runSuite } from "./suite.js";

const outcome = await runSuite().then(
  (results) => ({ results }),
  (error) => ({ error: String(error) }),
);
await fetch("/result", { method: "POST", body: JSON.stringify(outcome) });

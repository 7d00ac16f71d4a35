// Runs the suite in a worker of an isolated page, since a page's main thread may not block.
import { runSuite } from "./suite.js";

const realValues = await (await fetch("/real-values.json")).json();
const outcome = await runSuite({ realValues }).then(
  (results) => ({ results }),
  (error) => ({ error: String(error) }),
);
await fetch("/result", { method: "POST", body: JSON.stringify(outcome) });

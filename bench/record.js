import { writeGenerated } from "../test/support/generated-docs.js";
import { choicesByPage, MEASUREMENTS } from "./choices.js";

/** Puts a benchmark's report among the measurements, and updates the pages that are generated from those. */
export function record(name, report) {
  writeGenerated(MEASUREMENTS, name, report);
  for (const [page, text] of Object.entries(choicesByPage())) writeGenerated(page, "choices", text);
}

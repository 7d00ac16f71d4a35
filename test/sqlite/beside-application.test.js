// The matrix also runs this file on the other drivers.
import { describe, onTestFinished } from "vitest";
import { conformance } from "../distributed/conformance/index.js";
import { createOwnTable, JOURNAL_MODES, startApplication } from "./application.js";
import { connect, freshFile, openStore } from "./files.js";

for (const mode of JOURNAL_MODES) {
  describe(`in an application's file, journal_mode ${mode}`, () => {
    let seed = 0;
    conformance(() => {
      const file = freshFile();
      const application = connect(file);
      createOwnTable(application, mode);
      const stores = [openStore(file, { prefix: "test:" }), openStore(file, { prefix: "test:" })];
      onTestFinished(startApplication(application, seed++));
      return stores;
    });
  });
}

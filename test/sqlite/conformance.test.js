import { conformance } from "../distributed/conformance/index.js";
import { freshFile, openStore } from "./files.js";

conformance(() => {
  const file = freshFile();
  return [openStore(file, { prefix: "test:" }), openStore(file, { prefix: "test:" })];
});

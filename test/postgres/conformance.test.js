import { conformance } from "../distributed/conformance/index.js";
import { largeRowTests } from "../distributed/large-rows.js";
import { DIRECT, storePairs, withPostgres } from "./support/fixtures.js";

withPostgres(DIRECT, (server) => {
  const open = storePairs(server);
  conformance(open);
  largeRowTests(open);
});

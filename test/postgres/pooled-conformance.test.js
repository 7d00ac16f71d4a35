import { conformance } from "../distributed/conformance/index.js";
import { largeRowTests } from "../distributed/large-rows.js";
import { POOLED, storePairs, withPostgres } from "./support/fixtures.js";

withPostgres(POOLED, (server) => {
  const open = storePairs(server);
  conformance(open);
  largeRowTests(open);
});

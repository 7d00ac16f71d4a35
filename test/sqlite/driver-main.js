// The matrix bundles this with another driver in the place of libsql, and runs it without vitest.
import { runTests } from "../distributed/in-page/vitest.js";
import "./beside-application.test.js";
import "./contention.test.js";
import "./durability.test.js";
import "./lost-file.test.js";

// That test expects the words of V8, and does not touch the database.
const passed = await runTests((name) => !name.includes("refuses to be a number or to be posted"));
console.log(JSON.stringify({ passed }));

// The scripts whose digests the build computes.
export { ADD } from "./add.js";
export { APPLY } from "./apply.js";
export { LOCK } from "./lock.js";
export { SCAN } from "./scan.js";
export { TOUCH } from "./touch.js";

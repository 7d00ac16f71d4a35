import { describe } from "vitest";
import { argumentTests } from "./arguments.js";
import { contextTests } from "./context.js";
import { deletionTests } from "./deletion.js";
import { expiryTests } from "./expiry.js";
import { keyTests } from "./keys.js";
import { latchTests } from "./latch.js";
import { leaderTests } from "./leader.js";
import { mutexTests } from "./mutex.js";
import { nameTests } from "./names.js";
import { operationTests } from "./operations.js";
import { optionTests } from "./options.js";
import { orderTests } from "./order.js";
import { referenceTests } from "./references.js";
import { semaphoreTests } from "./semaphore.js";
import { storeWatchTests } from "./watch.js";
import { writeTests } from "./writes.js";

/** What every store does. `open()` gives two stores on the same fresh keys, which may be one object. */
export function conformance(open) {
  describe("operations", () => operationTests(open));
  describe("arguments", () => argumentTests(open));
  describe("options", () => optionTests(open));
  describe("references", () => referenceTests(open));
  describe("context", () => contextTests(open));
  describe("order", () => orderTests(open));
  describe("keys", () => keyTests(open));
  describe("latch", () => latchTests(open));
  describe("mutex", () => mutexTests(open));
  describe("semaphore", () => semaphoreTests(open));
  describe("watch", () => storeWatchTests(open));
  describe("expiry", () => expiryTests(open));
  describe("writes", () => writeTests(open));
  describe("deletion", () => deletionTests(open));
  describe("names", () => nameTests(open));
  describe("leader", () => leaderTests(open));
}

import { attach as attachMain, type Shared } from "#main";
import { refuseOptions } from "../common/core/options.js";
import { JAVA_CLASS_OF } from "./conversions.js";
import { AtomicRecord } from "./records/atomic-record.js";
import { AtomicMarkableReference } from "./scalars/atomic-markable-reference.js";
import { AtomicStampedReference } from "./scalars/atomic-stamped-reference.js";

/** The main entry's `attach`, which here also knows the Java-named types. */
export function attach<T>(handle: Shared<T>, ...extra: []): T {
  refuseOptions(extra);
  return attachMain(handle, [
    ...Object.values(JAVA_CLASS_OF),
    AtomicRecord,
    AtomicMarkableReference,
    AtomicStampedReference,
  ]);
}

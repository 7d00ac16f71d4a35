import { attach as attachMain, type Shared } from "#main";
import { fromParts } from "../common/atomic.js";
import { FACES } from "./faces.js";
import { AtomicRecord, type Row } from "./record.js";
import { AtomicMarkableReference, AtomicStampedReference } from "./tagged-references.js";

function revive(kind: string, parts: object): object | undefined {
  if (kind === "java.AtomicRecord") return new AtomicRecord(parts as Row);
  if (kind === "java.AtomicStampedReference") return fromParts(AtomicStampedReference, parts);
  if (kind === "java.AtomicMarkableReference") return fromParts(AtomicMarkableReference, parts);
  const face = FACES.find(([, javaKind]) => javaKind === kind);
  return face && fromParts(face[2], parts);
}

/** The main entry's `attach`, which here also knows the Java-named types. */
export function attach<T>(handle: Shared<T>): T {
  return attachMain(handle, revive);
}

import { uniqueId } from "../support/unique-id.js";

/*
 * Which of this thread's objects stand for which writes. A version is `origin.write`: the origin is
 * the object's own, so it matches wherever it was stored, and the rest tells apart two writes of one
 * object, which may have changed in between. Versions are never used twice, so deleting a key or
 * letting it expire cannot make the copy of a write match again.
 */

const origins = /* @__PURE__ */ new WeakMap<object, string>();
const copies = /* @__PURE__ */ new WeakMap<object, string>();
let writes = 0;

export function newVersion(stored: object): string {
  if (!origins.has(stored)) origins.set(stored, uniqueId());
  return `${origins.get(stored)}.${(writes++).toString(36)}`;
}

export function recordCopy(copy: object, version: string): void {
  copies.set(copy, version);
}

export function isFromWrite(object: object, version: string): boolean {
  const origin = origins.get(object);
  return copies.get(object) === version || (!!origin && version.startsWith(`${origin}.`));
}

import { uniqueId } from "../../common/host/ids.js";

/*
 * `compareAndSet` compares objects by identity, so this records which of this thread's objects belong
 * to which write. Each write of an object stores a version, `<origin>.<count>`. The origin identifies
 * the object, which therefore matches wherever it was stored. The count tells apart two writes of one
 * object, which may have been changed in between. A version is never used twice, so a copy of an old
 * write cannot match again after its key is deleted or expires.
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

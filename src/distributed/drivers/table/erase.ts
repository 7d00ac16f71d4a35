// The command `erase` on a table. `redis/lua/erase.ts` does the same in Lua.
import { FOREIGN, IN_USE, LOCK_RETENTION_MS } from "../../driver.js";
import { type LockKind, typeTagOf } from "../../format/type-tags.js";
import { LockState } from "./lock-state.js";
import { type Draft, LAST_TOKEN, MAIN } from "./table.js";
import { isOfAnyKind } from "./validation.js";

const LOCK_KINDS: readonly LockKind[] = ["mutex", "semaphore"];

function lockIn({ key, now }: Draft, text: string): LockState | undefined {
  const kind = LOCK_KINDS.find((each) => text.startsWith(typeTagOf(each)));
  // The number of permits is not stored. With one, waiters are kept for longest.
  const lock = kind && new LockState({ key, kind, permits: 1, id: "", lease: 0 }, now);
  return lock?.read(text) ? lock : undefined;
}

export function erase(draft: Draft): string {
  const found = draft.get(MAIN)?.text;
  if (found === undefined) return "0";
  if (!isOfAnyKind(found)) return FOREIGN;
  const lock = lockIn(draft, found);
  if (lock && lock.end > draft.now) return IN_USE;
  draft.clear();
  // Tokens follow the clock, but the lock may be taken again within the same millisecond.
  if (lock)
    draft.set(LAST_TOKEN, { text: String(lock.token), expiry: draft.now + LOCK_RETENTION_MS });
  draft.publishes = true;
  return "1";
}

import { uniqueId } from "../../support/unique-id.js";
import { type LockManager, web } from "./api.js";
import { ROWS } from "./database.js";

/*
 * Once a site's data has been cleared, Chromium gives new tabs other Web Locks than the tabs that were
 * open, so each would take the other for dead. A tab that was open must then stop using them. It tells by
 * the epoch, an id that lasts as long as the site's data. Clearing closes every connection, so it is enough
 * to read the epoch whenever one has been opened.
 */

/** A database whose one, empty object store has the epoch as its name. */
const EPOCH_DATABASE = `${ROWS}-epoch`;

let firstEpoch: string | undefined;
let isTrusted = true;

/** `undefined` where only leases can decide. */
export function webLocks(): LockManager | undefined {
  return isTrusted && web.BroadcastChannel ? web.navigator?.locks : undefined;
}

export function distrustWebLocks(): void {
  isTrusted = false;
}

function readEpoch(): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = web.indexedDB!.open(EPOCH_DATABASE, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(uniqueId());
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      resolve(request.result.objectStoreNames[0]);
      request.result.close();
    };
  });
}

/** Never rejects. */
export async function checkEpoch(): Promise<void> {
  if (!webLocks()) return;
  const epoch = await readEpoch().catch(() => undefined);
  if (epoch === undefined || epoch !== (firstEpoch ??= epoch)) distrustWebLocks();
}

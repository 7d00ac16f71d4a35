import { host } from "../../../common/host/globals.js";
import { uniqueId } from "../../../common/host/ids.js";
import { ROWS } from "./database.js";

/*
 * After a site's data has been cleared, Chromium gives new tabs a different set of Web Locks than the
 * tabs that were open, so each would take the other for dead. A tab that was open must then stop using
 * them. It finds out from the epoch, a random id that is stored with the site's data and so changes
 * when that is cleared. Clearing closes every connection, so it is enough to read the epoch whenever
 * one has been opened.
 */

/** A database with one empty object store, whose name is the epoch. */
const EPOCH_DATABASE = `${ROWS}-epoch`;

let firstEpoch: string | undefined;
let isTrusted = true;

/**
 * Returns `undefined` if Web Locks are missing or cannot be trusted. A dead tab's lock is then freed
 * only by its lease.
 */
export function webLocks(): LockManager | undefined {
  return isTrusted && host.BroadcastChannel ? host.navigator?.locks : undefined;
}

export function distrustWebLocks(): void {
  isTrusted = false;
}

function readEpoch(): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = host.indexedDB!.open(EPOCH_DATABASE, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(uniqueId());
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      resolve(request.result.objectStoreNames[0]);
      request.result.close();
    };
  });
}

/** Stops trusting Web Locks if the epoch has changed or cannot be read. Never rejects. */
export async function checkEpoch(): Promise<void> {
  if (!webLocks()) return;
  const epoch = await readEpoch().catch(() => undefined);
  if (epoch === undefined || epoch !== (firstEpoch ??= epoch)) distrustWebLocks();
}

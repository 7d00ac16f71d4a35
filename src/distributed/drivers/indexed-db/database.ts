import { host } from "../../../common/host/globals.js";
import { quote, StoredDataError } from "../../errors.js";

const VERSION = 1;
/** The object store that holds each row, under the key `[key, field]`. */
export const ROWS = "multiplatform-atomics";

/** `onVersionChange` is called before another tab can delete or upgrade the database. */
export function openDatabase(name: string, onVersionChange: () => void): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    if (!host.indexedDB) throw new Error("this runtime has no IndexedDB");
    const request = host.indexedDB.open(name, VERSION);
    const refuse = (why: string): void =>
      reject(new StoredDataError(`The IndexedDB database ${quote(name)} ${why}`));
    request.onupgradeneeded = () =>
      request.result.createObjectStore(ROWS).createIndex("expiry", "expiry");
    request.onerror = () => {
      if (request.error?.name !== "VersionError") reject(request.error);
      else
        refuse(
          `has a later version than ${VERSION}, which is the latest that this release supports`,
        );
    };
    request.onsuccess = () => {
      const database = request.result;
      // Another tab wants to delete or upgrade the database. Transactions that are running still finish
      // first.
      database.onversionchange = () => {
        onVersionChange();
        database.close();
      };
      if (database.objectStoreNames.contains(ROWS)) return resolve(database);
      database.close();
      refuse("was not made by indexedDbStore; give the store a name of its own");
    };
  });
}

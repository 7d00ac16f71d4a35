import { toKeyPart } from "../../format/keys.js";
import { readStoreOptions, type StoreOptions } from "../../options.js";
import { Store } from "../../store.js";
import { IndexedDbDriver } from "./indexed-db-driver.js";
import { IndexedDbTable } from "./indexed-db-table.js";
import { trackPageLifecycle } from "./page-lifecycle.js";

/**
 * A store for the tabs and workers of one origin, in the IndexedDB database `name`, which it opens on
 * first use. The page need not be isolated.
 *
 * @example
 * const store = indexedDbStore("app-state");
 * await store.atomicLong("clicks").incrementAndFetch();
 */
export function indexedDbStore(name: string, options?: StoreOptions): Store {
  const { prefix, durability } = readStoreOptions(options);
  const table = new IndexedDbTable(toKeyPart(name, "a name for the database", 1), durability);
  const store = new Store(new IndexedDbDriver(table), prefix);
  trackPageLifecycle();
  return store;
}

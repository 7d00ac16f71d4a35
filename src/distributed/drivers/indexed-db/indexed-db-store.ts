import { Store, type StoreOptions } from "../../store.js";
import { readOptions, toKeyPart } from "../../support/options.js";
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
  const table = new IndexedDbTable(toKeyPart(name, "a name for the database", 1));
  const store = new Store(new IndexedDbDriver(table), readOptions(options, "prefix").prefix);
  trackPageLifecycle();
  return store;
}

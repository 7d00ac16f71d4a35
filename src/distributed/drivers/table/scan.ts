import { type Draft, type Job, MAIN, OPENING, type RowId, type Table } from "./table.js";

/** A row may hold a large value, which has to be read to get at its expiry. */
const ROWS_PER_PAGE = 256;

interface Page {
  readonly keys: string[];
  /** Where the next page starts. It is absent on the last one. */
  readonly next?: RowId;
}

function pageOf({ scanned = [], now }: Draft, prefix: string): Page {
  const rows = scanned.filter(([key]) => key.startsWith(prefix));
  const live = rows.filter(([, field, expiry]) => field === MAIN && (expiry ?? Infinity) > now);
  const keys = live.map(([key]) => key);
  if (rows.length < ROWS_PER_PAGE) return { keys };
  const [key, field] = rows.at(-1)!;
  // Once a key's main row has been seen, its elements are skipped.
  return { keys, next: [key, field < MAIN ? field : Number.MAX_SAFE_INTEGER] };
}

/** Implements `Driver.keys` on a sorted table, with one transaction for each page. */
export async function* scanKeys(table: Table, prefix: string): AsyncGenerator<string[]> {
  for (let after: RowId | undefined = [prefix, OPENING]; after;) {
    const job: Job<Page> = {
      // No real key is empty, and this weight keeps two scans from being combined into one job.
      key: "",
      weight: Infinity,
      fields: [],
      mayWrite: false,
      scan: { prefix, after, count: ROWS_PER_PAGE },
      work: (draft) => pageOf(draft, prefix),
    };
    const { keys, next } = (await table.transact(job)).result;
    yield keys;
    after = next;
  }
}

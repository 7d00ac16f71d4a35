import { type Job, MAIN, OPENING, type RowId, type Scanned, type Table } from "./table.js";

const ROWS_PER_PAGE = 256;

/** Returns where the next page starts, or `undefined` after the last one. */
function startAfter(rows: readonly RowId[]): RowId | undefined {
  if (rows.length < ROWS_PER_PAGE) return undefined;
  const [key, field] = rows.at(-1)!;
  // Once a key's main row has been seen, its elements are skipped.
  return [key, field < MAIN ? field : Number.MAX_SAFE_INTEGER];
}

function keysOf(rows: readonly RowId[]): string[] {
  return rows.filter(([, field]) => field === MAIN).map(([key]) => key);
}

/** Implements `Driver.keys` on a sorted table, with one transaction for each page. */
export async function* scanKeys(table: Table, prefix: string): AsyncGenerator<string[]> {
  const isWanted = ([key]: RowId): boolean => key.startsWith(prefix);
  const expired = new Set<string>();
  let since = 0;
  for (let after: RowId | undefined = [prefix, OPENING]; after;) {
    const now = Math.max(Date.now(), since);
    const job: Job<Scanned> = {
      // No real key is empty, and this weight keeps two scans from being combined into one job.
      key: "",
      weight: Infinity,
      fields: [],
      mayWrite: false,
      scan: { prefix, after, count: ROWS_PER_PAGE, now, since },
      work: ({ scanned = { rows: [], expired: [] } }) => scanned,
    };
    const { result } = await table.transact(job);
    const rows = result.rows.filter(isWanted);
    for (const key of keysOf(result.expired.filter(isWanted))) expired.add(key);
    yield keysOf(rows).filter((key) => !expired.delete(key));
    [after, since] = [startAfter(rows), now];
  }
}

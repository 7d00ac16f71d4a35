import type { Connection } from "./connection.js";

/** In commits. It is short, so that a process which soon ends does its part too. */
const FIRST_INTERVAL = 4;
/** How soon a lone writer notices that it is no longer alone. */
const LONE_INTERVAL = 64;

/**
 * Keeps the WAL from growing. It starts again from its beginning only after a checkpoint during which
 * nobody wrote, and SQLite's automatic one lets other processes write. So now and then this runs one that
 * holds the write lock, at an interval that it fits to the size of the WAL that it finds.
 */
export class Checkpointer {
  readonly #connection: Connection;
  #interval = FIRST_INTERVAL;
  #commits = 0;
  #isDue = false;
  /** Changes when another connection writes. A lone writer is served by the automatic checkpoint. */
  #dataVersion: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** `Connection.write`, followed by a checkpoint if one is due. */
  write<T>(work: () => T): T {
    let limit = 0;
    try {
      return this.#connection.write(() => {
        const result = work();
        limit = this.#limitIfDue();
        // During the automatic checkpoint another process would take the write lock that ours needs.
        if (limit > 0) this.#connection.exec("PRAGMA wal_autocheckpoint = 0");
        return result;
      });
    } finally {
      if (limit > 0) this.#checkpoint(limit);
    }
  }

  /**
   * The pages at which the automatic checkpoint runs, or 0 if ours is not due. An application that has
   * set them to 0, as for Litestream, wants no checkpoint from here either.
   */
  #limitIfDue(): number {
    if (++this.#commits < this.#interval) return 0;
    const [dataVersion] = this.#pragma("data_version");
    const [limit] = this.#pragma("wal_autocheckpoint");
    this.#isDue ||= dataVersion !== this.#dataVersion;
    this.#dataVersion = dataVersion;
    if (this.#isDue && limit > 0) return limit;
    this.#interval = Math.min(this.#interval * 2, LONE_INTERVAL);
    this.#commits = 0;
    return 0;
  }

  #checkpoint(limit: number): void {
    try {
      this.#connection.exec(`PRAGMA wal_autocheckpoint = ${limit}`);
      const [busy, pages] = this.#pragma("wal_checkpoint(RESTART)");
      if (busy) return;
      // Half the limit on average. The interval grows slowly, since another may have just emptied the WAL.
      const targetPages = limit / 2;
      const fitting = (this.#commits * targetPages) / Math.max(pages, 1);
      this.#interval = Math.min(fitting, this.#interval * 2, targetPages / 2);
      this.#commits = 0;
      this.#isDue = false;
    } catch {
      // The outcome of the write stands, and the next one tries again.
    }
  }

  #pragma(name: string): number[] {
    return this.#connection.get(`PRAGMA main.${name}`)?.map(Number) ?? [];
  }
}

import type { Connection } from "./connection.js";

/** Intervals count commits. The first is short, so that a short-lived process also runs a checkpoint. */
const FIRST_INTERVAL = 4;
/** A lone writer checks this often whether other writers have appeared. */
const LONE_INTERVAL = 64;

/**
 * Keeps the WAL from growing. SQLite restarts the WAL only after a checkpoint during which nobody
 * wrote, and its automatic checkpoint lets other processes write. So now and then this runs one that
 * holds the write lock, and adjusts the interval to the size of the WAL that it finds.
 */
export class Checkpointer {
  readonly #connection: Connection;
  #interval = FIRST_INTERVAL;
  #commits = 0;
  #isDue = false;
  /**
   * This changes when another connection writes. The automatic checkpoint is enough for a lone writer.
   */
  #dataVersion: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Runs `Connection.write`, followed by a checkpoint if one is due. */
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
   * If our checkpoint is due, returns the number of pages at which the automatic one runs, and
   * otherwise 0. An application that has set that number to 0, as for Litestream, gets no checkpoint
   * from here either.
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
      // Aim at half the limit. The interval at most doubles, since another process may have just
      // emptied the WAL.
      const targetPages = limit / 2;
      const fitting = (this.#commits * targetPages) / Math.max(pages, 1);
      this.#interval = Math.min(fitting, this.#interval * 2, targetPages / 2);
      this.#commits = 0;
      this.#isDue = false;
    } catch {
      // The write has its outcome whatever happens here, and the next write tries the checkpoint again.
    }
  }

  #pragma(name: string): number[] {
    return this.#connection.get(`PRAGMA main.${name}`)?.map(Number) ?? [];
  }
}

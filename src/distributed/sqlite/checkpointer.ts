import type { Connection } from "./connection.js";

/** In commits. It is short, so that a process which soon ends does its part too. */
const FIRST_INTERVAL = 64;

/**
 * Keeps the WAL from growing. It starts again from its beginning only after a checkpoint during which
 * nobody wrote, and SQLite's automatic one lets other processes write. So now and then this runs one that
 * holds the write lock, at an interval that it fits to the size of the WAL that it finds.
 */
export class Checkpointer {
  readonly #connection: Connection;
  #interval = FIRST_INTERVAL;
  #commits = 0;
  /** Changes when another connection writes. A lone writer is served by the automatic checkpoint. */
  #dataVersion: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  afterCommit(): void {
    if (++this.#commits < this.#interval) return;
    const dataVersion = this.#connection.read(() => this.#pragma("data_version")[0]);
    // In pages, and well below the size at which the automatic checkpoint gets in the way. It is 0 if the
    // application has turned that off, as for Litestream, and then wants none from here either.
    const target = this.#pragma("wal_autocheckpoint")[0] / 2;
    if (dataVersion !== this.#dataVersion && target > 0) {
      const [busy, pages] = this.#pragma("wal_checkpoint(RESTART)");
      if (busy) return;
      const fitting = (this.#commits * target) / Math.max(pages, 1);
      this.#interval = Math.min(fitting, this.#interval * 2, target / 2);
    }
    this.#dataVersion = dataVersion;
    this.#commits = 0;
  }

  #pragma(name: string): number[] {
    return this.#connection.get(`PRAGMA main.${name}`)!.map(Number);
  }
}

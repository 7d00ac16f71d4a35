import type { Connection } from "./connection.js";

/** In commits. It is short, so that a process which soon ends does its part too. */
const FIRST_INTERVAL = 16;

/**
 * Keeps the WAL from growing. It starts again from its beginning only after a checkpoint during which
 * nobody wrote, and SQLite's automatic one lets other processes write. So now and then this runs one that
 * holds the write lock, at an interval that it fits to the size of the WAL that it finds.
 */
export class Checkpointer {
  readonly #connection: Connection;
  #interval = FIRST_INTERVAL;
  #commits = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  afterCommit(): void {
    if (++this.#commits < this.#interval) return;
    // In pages, and below the size at which the automatic checkpoint gets in the way.
    const target = Number(this.#connection.get("PRAGMA wal_autocheckpoint")?.[0]) / 2;
    // An application that has turned the automatic one off, for Litestream perhaps, wants none.
    if (!(target > 0)) return void (this.#commits = 0);
    const [busy, pages] = this.#connection.get("PRAGMA main.wal_checkpoint(RESTART)")!.map(Number);
    if (busy) return;
    const fitting = (this.#commits * target) / Math.max(pages, 1);
    this.#interval = Math.min(fitting, this.#interval * 2, target);
    this.#commits = 0;
  }
}

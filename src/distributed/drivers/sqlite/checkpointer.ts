import { type Connection, isLocked } from "./connection.js";
import { VERSIONS } from "./schema.js";

/*
 * A checkpoint copies the WAL into the database, so that the next write can start the WAL again. The store
 * runs its own in place of SQLite's automatic one, which has three faults here:
 *
 * - It lets others write meanwhile, so under several writers it never catches up, and the WAL grows.
 * - While readers keep it from finishing, it runs after every commit.
 * - Most versions before 3.51.3 can lose a commit that overlaps a checkpoint. This is the "WAL-reset bug"
 *   of https://sqlite.org/wal.html.
 *
 * A FULL checkpoint asks for the write lock, but goes on without it if another has it, so it has that bug
 * too. Nor can a checkpoint run inside a transaction on its database. So on those versions the file is
 * attached a second time, and the write lock is held under that name.
 */

const SECOND_NAME = "multiplatform_atomics_checkpoint";
/** This is SQLite's default. The count of pages only has to be roughly right. */
const PAGE_SIZE = 4096;

function hasWalResetBug(version: string): boolean {
  const [major, minor, patch] = version.split(".").map(Number);
  const fixedFrom: Partial<Record<number, number>> = { 44: 6, 50: 7, 51: 3 };
  return major === 3 && minor <= 51 && patch < (fixedFrom[minor] ?? Infinity);
}

export class Checkpointer {
  readonly #connection: Connection;
  /**
   * About how many pages this store has added to the WAL since its last checkpoint. The first write has
   * one too, since a process may end before it has written many.
   */
  #pages = Infinity;
  /** The connection's `wal_autocheckpoint` at the first write. */
  #limit: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Throws if the connection could never run a safe checkpoint, as where `ATTACH` is forbidden. */
  verify(): void {
    if (this.#needsSecondName()) this.#underSecondName(() => {});
  }

  countRow(characters: number): void {
    this.#pages += 1 + characters / PAGE_SIZE;
  }

  /**
   * Runs `Connection.write`, followed by a checkpoint if one is due. The connection keeps its own
   * `wal_autocheckpoint` for any writes of the application. If that is 0, as for Litestream, there is no
   * checkpoint from here either.
   */
  write<T>(work: () => T): T {
    const connection = this.#connection;
    const limit = (this.#limit ??= Number(connection.pragma("wal_autocheckpoint")));
    connection.exec("PRAGMA wal_autocheckpoint = 0");
    try {
      const result = connection.write(work);
      if (limit > 0 && ++this.#pages >= limit) this.#checkpoint();
      return result;
    } finally {
      connection.exec(`PRAGMA wal_autocheckpoint = ${limit}`);
    }
  }

  /** Never throws, since the write before it has succeeded. */
  #checkpoint(): void {
    const connection = this.#connection;
    try {
      if (!this.#needsSecondName()) connection.exec("PRAGMA main.wal_checkpoint(FULL)");
      else this.#underSecondName(() => this.#checkpointUnderLock());
    } catch (error) {
      // Another writer was quicker, so the next write tries again.
      if (isLocked(error)) return;
    }
    // One that readers have cut short counts too, since trying again at once would do no better.
    this.#pages = 0;
  }

  #checkpointUnderLock(): void {
    try {
      // The DELETE takes the write lock under the second name alone, which BEGIN IMMEDIATE cannot do.
      this.#connection.exec(`BEGIN; DELETE FROM ${SECOND_NAME}.${VERSIONS} WHERE 0;
        PRAGMA main.wal_checkpoint(PASSIVE)`);
    } finally {
      this.#connection.rollBack();
    }
  }

  #needsSecondName(): boolean {
    const connection = this.#connection;
    return connection.read(
      () =>
        hasWalResetBug(String(connection.get("SELECT sqlite_version() AS version")![0])) &&
        connection.pragma("journal_mode") === "wal" &&
        connection.pragma("locking_mode") === "normal",
    );
  }

  #underSecondName(work: () => void): void {
    const connection = this.#connection;
    const path = connection.identity!.path.replaceAll("'", "''");
    connection.exec(`ATTACH '${path}' AS ${SECOND_NAME}`);
    try {
      work();
    } finally {
      connection.exec(`DETACH ${SECOND_NAME}`);
    }
  }
}

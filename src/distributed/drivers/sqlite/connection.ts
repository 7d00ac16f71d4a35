import { refuse } from "../../../common/core/checks.js";
import { tagOf } from "../../../common/core/describe.js";
import { ignore, messageOf, UnknownOutcomeError } from "../../errors.js";
import type { Durability } from "../../options.js";
import { FileIdentity } from "./file-identity.js";

/**
 * A connection of `node:sqlite`, `bun:sqlite`, better-sqlite3 or libsql. The type is structural, so
 * that none is a dependency.
 */
export interface SqliteDatabase {
  /** Runs one or more statements. */
  exec(sql: string): unknown;
  /** Compiles one statement. */
  prepare(sql: string): unknown;
}

interface Statement {
  get(...values: unknown[]): object | null | undefined;
  run(...values: unknown[]): unknown;
}

const WANTED = "a synchronous connection of node:sqlite, bun:sqlite, better-sqlite3 or libsql";

/** The connections on which a store has left a transaction open while it waits for readers. */
const draining = /* @__PURE__ */ new WeakSet<SqliteDatabase>();

/** These last as long as their connections, since a new store on a lost file is no better off. */
const identities = /* @__PURE__ */ new WeakMap<SqliteDatabase, FileIdentity>();

/** In WAL mode `EXTRA` is the same as `FULL`. In the others only it flushes the journal's removal. */
const SYNCHRONOUS: Record<Durability, string> = { strict: "EXTRA", relaxed: "NORMAL" };

export function isLocked(error: unknown): boolean {
  return /database( table| schema)? is locked|locking protocol/.test(messageOf(error));
}

/** Whether a statement takes parameters and synchronously returns a row. This does not touch the file. */
function echoes(database: SqliteDatabase): boolean {
  const statement = database.prepare("SELECT ? AS text, ? AS number") as Statement;
  if (statement instanceof Promise) statement.catch(ignore);
  if (typeof statement?.get !== "function") return false;
  const [text, number] = Object.values(statement.get("é", 2) ?? {});
  return text === "é" && Number(number) === 2;
}

function isUsable(database: SqliteDatabase): boolean {
  const { exec, prepare, serialize, parallelize } = Object(database);
  if (typeof exec !== "function" || typeof prepare !== "function") return false;
  // The package sqlite3 has these two methods. It and other asynchronous clients also have `exec` and
  // `prepare`.
  if (serialize && parallelize) return false;
  if ([exec, prepare].map(tagOf).includes("AsyncFunction")) return false;
  try {
    return echoes(database);
  } catch {
    // The connection may not be open yet. `configure` checks again.
    return true;
  }
}

/**
 * Runs transactions on any SQLite library, such that a failed one leaves no lock behind. Only
 * `beginDrain` waits for a lock. The other methods throw an error for which `isLocked` is true.
 *
 * libsql does not reset a statement that has failed. One that met a lock stays in progress and later
 * keeps the file locked, and any that failed runs with its old parameters next time. So a transaction
 * takes its lock through `exec` before any prepared statement runs, and a statement that fails is never
 * used again. If `BEGIN` fails nothing is rolled back, because any open transaction is someone else's.
 */
export class Connection {
  readonly #database: SqliteDatabase;
  readonly #durability: Durability;
  readonly #statements = new Map<string, Statement>();
  #leaveIdentity: (() => void) | undefined;
  #isConfigured = false;
  #isDraining = false;

  constructor(database: SqliteDatabase, durability: Durability) {
    if (!isUsable(database)) refuse(database, WANTED);
    this.#database = database;
    this.#durability = durability;
    try {
      this.#identify();
    } catch {
      // The connection may not be open yet. `configure` tries again.
    }
  }

  /** This is known once `configure` has succeeded. */
  get identity(): FileIdentity | undefined {
    return identities.get(this.#database);
  }

  /** Must be called before any other method. Throws a `TypeError` if the connection cannot work. */
  configure(): void {
    if (this.#isConfigured) return;
    try {
      // SQLite's own wait for a lock would block the event loop.
      this.exec("PRAGMA busy_timeout = 0");
      // Without this a flush on macOS does not reach the disk.
      this.exec("PRAGMA fullfsync = ON");
      if (!echoes(this.#database)) refuse(this.#database, WANTED);
      this.#identify();
      this.#isConfigured = true;
    } catch (cause) {
      throw isLocked(cause) ? cause : new TypeError(messageOf(cause), { cause });
    }
  }

  /** Call this once, when the store closes. The database itself stays open. */
  release(): void {
    this.#leaveIdentity?.();
  }

  exec(sql: string): void {
    this.#database.exec(sql);
  }

  /**
   * Returns the columns of the first row in order, whether the library gives a row as an object or as
   * an array.
   */
  get(sql: string, ...values: unknown[]): unknown[] | undefined {
    const row = this.#call("get", sql, values);
    return row ? Object.values(row) : undefined;
  }

  /** Returns the value of a pragma. */
  pragma(name: string): unknown {
    return this.get(`PRAGMA main.${name}`)![0];
  }

  run(sql: string, ...values: unknown[]): void {
    this.#call("run", sql, values);
  }

  read<T>(work: () => T): T {
    this.#requireReady();
    this.exec("BEGIN");
    try {
      // Any statement that looks at the file takes the read lock, and this is the cheapest.
      this.exec("SELECT 1 FROM sqlite_master WHERE 0");
      this.identity!.rememberWal();
      return work();
    } finally {
      this.rollBack();
    }
  }

  write<T>(work: () => T): T {
    this.#requireReady();
    // This is set each time, since a store with another durability may use the same connection.
    this.exec(`PRAGMA main.synchronous = ${SYNCHRONOUS[this.#durability]}`);
    // Outside WAL mode, EXCLUSIVE fails at once if there are readers, and not at the commit when the
    // work is done.
    this.exec("BEGIN EXCLUSIVE");
    let isCommitting = false;
    try {
      this.identity!.rememberWal();
      const result = work();
      isCommitting = true;
      this.exec("COMMIT");
      return result;
    } catch (cause) {
      this.rollBack();
      if (!isCommitting || isLocked(cause) || /disk is full/.test(messageOf(cause))) throw cause;
      // A write may have reached the disk although its flush failed.
      const message = `The outcome of a write to SQLite is unknown: ${messageOf(cause)}`;
      throw new UnknownOutcomeError(message, { cause });
    }
  }

  /**
   * Starts to drain the readers, since outside WAL mode overlapping readers would keep a writer out for
   * ever. A commit that has to wait for readers takes SQLite's pending lock, which admits no new ones.
   * So this commits an empty transaction, and blocks for up to `timeout` to do so. If readers remain,
   * it keeps the lock until `endDrain`.
   */
  beginDrain(timeout: number): void {
    this.#requireReady();
    this.exec("BEGIN IMMEDIATE");
    this.#isDraining = true;
    draining.add(this.#database);
    // `query_only` makes the application's own writes on this connection fail meanwhile, or our
    // rollback would silently undo them.
    this.exec(`PRAGMA query_only = ON; PRAGMA busy_timeout = ${timeout}`);
    try {
      this.pollDrain();
    } finally {
      this.exec("PRAGMA busy_timeout = 0");
    }
  }

  /** Returns whether the drain is over. The write should then follow at once. */
  pollDrain(): boolean {
    try {
      if (this.#isDraining) this.exec("COMMIT");
    } catch (error) {
      if (isLocked(error)) return false;
    }
    this.endDrain();
    return true;
  }

  endDrain(): void {
    if (!this.#isDraining) return;
    this.#isDraining = false;
    draining.delete(this.#database);
    this.rollBack();
    try {
      this.exec("PRAGMA query_only = OFF");
    } catch {
      // The connection has been closed.
    }
  }

  /** Never throws. */
  rollBack(): void {
    try {
      this.exec("ROLLBACK");
    } catch {
      // After some errors SQLite has already rolled back by itself.
    }
  }

  #identify(): void {
    if (!this.identity) {
      // The first row is the main database. This pragma does not touch the file.
      const [, , path] = this.get("PRAGMA database_list")!;
      identities.set(this.#database, new FileIdentity(String(path ?? "")));
    }
    this.#leaveIdentity ??= this.identity!.open();
  }

  /**
   * This comes before a transaction, and not inside it, because SQLite finds a journal by its path, and
   * would take that of a new file for its own.
   */
  #requireReady(): void {
    const loss = this.identity!.check();
    if (loss) throw new Error(`${loss}. Open a new connection, and make a new store on it`);
    if (draining.has(this.#database)) throw new Error("database is locked");
  }

  #call(method: keyof Statement, sql: string, values: unknown[]): unknown {
    let statement = this.#statements.get(sql);
    if (!statement)
      this.#statements.set(sql, (statement = this.#database.prepare(sql) as Statement));
    try {
      return statement[method](...values);
    } catch (error) {
      this.#statements.delete(sql);
      throw error;
    }
  }
}

import { startWatchdog } from "../../../common/host/ticker.js";
import { messageOf, storeClosed, StoredDataError, unknownOutcome } from "../../errors.js";
import { Connection } from "./connection.js";
import {
  IDLE_IN_TRANSACTION,
  isConnectionLoss,
  mayPass,
  NoAnswerError,
  stateOf,
} from "./failures.js";
import type { Pools } from "./pool.js";
import { Rows } from "./rows.js";
import { setUp } from "./schema.js";

/** The milliseconds for getting a connection and using it. `pg` itself would wait for ever. */
export const ANSWER_TIMEOUT = 10_000;
/** A server that has never answered is probably at another address. */
const FIRST_ANSWER_TIMEOUT = 5000;
/** A connection may have died while it was idle, or been ended because this process stalled. */
const MAX_ATTEMPTS = 3;

/** Runs the store's work on borrowed connections, within a time limit, and explains its failures. */
export class Database {
  readonly #pools: Pools;
  readonly #inUse = new Set<Connection>();
  /** The name of the table, once the database has been reached and set up. */
  #table: string | undefined;
  /**
   * A read has no time limit on the server, so one that was given up on stays there for as long as the table is
   * locked. After a time-out the table is therefore tested first, or such reads would use up all connections.
   */
  #mayBeLocked = false;
  #closeError: Error | undefined;

  constructor(pools: Pools) {
    this.#pools = pools;
  }

  /** `action` is repeated if it loses its connection before it can have written. */
  async use<T>(
    action: (rows: Rows, connection: Connection) => Promise<T>,
    timeout = ANSWER_TIMEOUT,
  ): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const connection = new Connection();
      try {
        return await this.#attempt(connection, action, timeout);
      } catch (cause) {
        if (connection.mayHaveWritten && stateOf(cause) !== IDLE_IN_TRANSACTION) {
          throw unknownOutcome("a write", this.explain(cause));
        }
        const isWorthRepeating =
          connection.client && !this.#isFinal(cause) && isConnectionLoss(cause);
        if (!isWorthRepeating || attempt === MAX_ATTEMPTS) throw this.explain(cause);
      }
    }
  }

  explain(cause: unknown): unknown {
    if (this.#isFinal(cause)) return cause;
    // Node reports one error for each address of a host, under an error without a message.
    const first: unknown = cause instanceof AggregateError ? cause.errors[0] : cause;
    return new Error(`Cannot use PostgreSQL at ${this.#pools.address}: ${messageOf(first)}`, {
      cause,
    });
  }

  /** Until the database has been reached, any failure may be a mistake in the set-up. */
  isTransient(error: unknown): boolean {
    const isExplained = error instanceof Error && error.cause !== undefined;
    return isExplained && this.#table !== undefined && !this.#pools.hasEnded && mayPass(error);
  }

  /** Ends what is under way. Later work still runs, so that an unlock can. */
  close(): void {
    this.#closeError = storeClosed();
    for (const connection of this.#inUse) connection.fail(this.#closeError);
    this.#pools.close();
  }

  #isFinal(error: unknown): boolean {
    return error === this.#closeError || error instanceof StoredDataError;
  }

  async #attempt<T>(
    connection: Connection,
    action: (rows: Rows, connection: Connection) => Promise<T>,
    timeout: number,
  ): Promise<T> {
    const limit = this.#table ? timeout : FIRST_ANSWER_TIMEOUT;
    const stopWatchdog = startWatchdog(limit, () => {
      this.#mayBeLocked = true;
      const what = connection.client ? "answer" : "connection";
      connection.fail(new NoAnswerError(`there was no ${what} within ${limit} ms`));
    });
    let isClean = false;
    this.#inUse.add(connection);
    try {
      await connection.open(this.#pools.borrow());
      this.#table ??= await setUp(connection);
      const rows = new Rows(connection, this.#table);
      if (this.#mayBeLocked) await rows.requireUnlocked().then(() => (this.#mayBeLocked = false));
      const result = await action(rows, connection);
      isClean = true;
      return result;
    } finally {
      stopWatchdog();
      this.#inUse.delete(connection);
      connection.release(isClean);
    }
  }
}

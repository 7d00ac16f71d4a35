import { ignore } from "../../errors.js";
import type { Client } from "./pool.js";

/** A row of a result. Every statement casts its columns to text. */
export type Columns = (string | null)[];

/** With these, neither the application's type parsers nor its result format change a result. */
const PLAIN_RESULTS = { rowMode: "array", types: { getTypeParser: () => String } };

/** One use of a borrowed client. It can be ended from outside, since a server may never answer. */
export class Connection {
  /** Whether it has sent the COMMIT of a transaction that writes. */
  mayHaveWritten = false;
  client: Client | undefined;
  #failure: Error | undefined;
  #interrupt: (error: Error) => void = ignore;

  /** Rejects what is under way, and every later query. */
  readonly fail = (error: Error): void => {
    this.#failure ??= error;
    this.#interrupt(this.#failure);
  };

  open(borrowing: Promise<Client>): Promise<void> {
    return this.until(
      borrowing.then((client) => {
        if (this.#failure) return client.release();
        this.client = client;
        // A client that is out of its pool has no other listener, and would throw.
        client.on("error", this.fail);
      }),
    );
  }

  /** Without `values`, `text` may be several statements. It resolves with the rows of the last. */
  async query(text: string, ...values: unknown[]): Promise<Columns[]> {
    if (this.#failure) throw this.#failure;
    const results = await this.until(this.client!.query({ text, values, ...PLAIN_RESULTS }));
    return ([results].flat().at(-1) as { rows: Columns[] }).rows;
  }

  async commit(hasWritten: boolean): Promise<void> {
    this.mayHaveWritten = hasWritten && !this.#failure;
    await this.query("COMMIT");
  }

  /** Resolves like `promise`, unless the connection fails first. */
  until<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      promise.then(resolve, reject);
      if (this.#failure) reject(this.#failure);
    });
  }

  /** A client that is not clean is closed, which also ends any transaction that it is in. */
  release(isClean: boolean): void {
    this.client?.release(!isClean || this.#failure !== undefined);
    this.client?.off("error", this.fail);
  }
}

import {
  Draft,
  draftsOf,
  EXPIRY_DOUBT,
  type Job,
  MAIN,
  MAX_TRANSACTION_CHARACTERS,
  OPENING,
  type Row,
  type RowId,
} from "../table/table.js";
import type { Columns, Connection } from "./connection.js";
import { idIn, keyOfText, patternFor, textOfKey } from "./key-text.js";
import { requirePrimary, standbyError } from "./schema.js";

/** Leases, tokens and expiry follow the server's clock, which all machines share. */
const NOW = "floor(date_part('epoch', statement_timestamp()) * 1000)::bigint";

export const KEYS_PER_PAGE = 1000;

function isGivenKey(): string {
  return `stored.id = ${idIn("given.key")}`;
}

function rowOf([text, expiry]: Columns): Row | undefined {
  return text === null ? undefined : { text, expiry: expiry === null ? undefined : Number(expiry) };
}

/** The statements on the store's table. Each handles many keys, which travel as one array for each column. */
export class Rows {
  readonly #connection: Connection;
  readonly #table: string;

  constructor(connection: Connection, table: string) {
    this.#connection = connection;
    this.#table = table;
  }

  /** Runs the jobs from the first on, until their texts fill a transaction. */
  async draft(jobs: readonly Job[]): Promise<Draft[]> {
    const wanted = jobs.flatMap(({ key, fields }, at) =>
      fields.map((field) => [key, field, at] as const),
    );
    // A long text's size is known without reading it, so the rows of jobs beyond the limit cost little.
    const found = await this.#query(
      `SELECT text, expiry::text, ${NOW}::text, pg_is_in_recovery()::text FROM (
        SELECT text, expiry, at, sum(octet_length(text)) OVER (ORDER BY job RANGE UNBOUNDED PRECEDING EXCLUDE GROUP) AS before
        FROM unnest($1::text[], $2::int[], $3::int[]) WITH ORDINALITY AS given(key, field, job, at)
        LEFT JOIN ${this.#table} AS stored ON ${isGivenKey()} AND stored.field = given.field
      ) AS found WHERE coalesce(before, 0) < ${MAX_TRANSACTION_CHARACTERS} ORDER BY at`,
      wanted,
    );
    const [[, , now, isStandby]] = found;
    if (isStandby === "true") throw standbyError();
    const jobsRead = jobs.slice(0, wanted[found.length - 1][2] + 1);
    return draftsOf(jobsRead, (job) => {
      const rows = found.splice(0, job.fields.length).map(rowOf);
      return new Draft(job, rows, undefined, Number(now));
    });
  }

  async save(drafts: readonly Draft[]): Promise<void> {
    const table = this.#table;
    const changes = drafts.flatMap(({ key, changes }) =>
      Array.from(changes, ([field, row]) => [key, field, row?.text, row?.expiry] as const),
    );
    await this.#query(
      `DELETE FROM ${table} AS stored USING unnest($1::text[]) AS given(key)
      WHERE ${isGivenKey()} AND stored.field >= ${MAIN}`,
      drafts.filter(({ clears }) => clears).map(({ key }) => [key]),
    );
    await this.#query(
      `DELETE FROM ${table} AS stored USING unnest($1::text[], $2::int[]) AS given(key, field)
      WHERE ${isGivenKey()} AND stored.field = given.field`,
      changes.filter(([, , text]) => text === undefined).map(([key, field]) => [key, field]),
    );
    await this.#query(
      `INSERT INTO ${table} (id, key, field, text, expiry)
      SELECT ${idIn("key")}, * FROM unnest($1::text[], $2::int[], $3::text[], $4::bigint[]) AS given(key)
      ON CONFLICT (id, field) DO UPDATE SET text = excluded.text, expiry = excluded.expiry`,
      changes.filter(([, , text]) => text !== undefined),
    );
    await this.#query(
      `UPDATE ${table} AS stored SET expiry = given.expiry FROM unnest($1::text[], $2::bigint[]) AS given(key, expiry)
      WHERE ${isGivenKey()} AND stored.field > ${MAIN}`,
      drafts.flatMap(({ key, expiryOfElements: expiry }) =>
        expiry === undefined ? [] : [[key, expiry]],
      ),
    );
  }

  /** Removes up to `count` expired rows. It waits for no row, and so cannot be part of a deadlock if it comes last. */
  async sweep(count: number): Promise<void> {
    await this.#connection.query(
      `DELETE FROM ${this.#table} WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM ${this.#table} WHERE expiry <= ${NOW} - ${EXPIRY_DOUBT}
        ORDER BY expiry LIMIT $1 FOR UPDATE SKIP LOCKED
      ))`,
      count,
    );
  }

  /** Returns a page of the live keys that may begin with `prefix`, from behind the key `after`. */
  async list(prefix: string, after: string): Promise<string[]> {
    await requirePrimary(this.#connection);
    const rows = await this.#connection.query(
      `SELECT key FROM ${this.#table}
      WHERE id LIKE $1 AND id > ${idIn("$2::text")}
        AND field = ${MAIN} AND (expiry IS NULL OR expiry > ${NOW})
      ORDER BY id LIMIT ${KEYS_PER_PAGE}`,
      patternFor(prefix),
      textOfKey(after),
    );
    return rows.map(([key]) => keyOfText(key!));
  }

  /** Returns a text for each row that changes whenever the row is written, or its latch opens. */
  async readStates(ids: readonly RowId[]): Promise<string[]> {
    const rows = await this.#query(
      `SELECT ARRAY(
        SELECT stored.xmin FROM ${this.#table} AS stored
        WHERE ${isGivenKey()} AND stored.field IN (given.field, ${OPENING}) ORDER BY stored.field
      )::text FROM unnest($1::text[], $2::int[]) WITH ORDINALITY AS given(key, field, at) ORDER BY at`,
      ids,
    );
    return rows.map(([state]) => state!);
  }

  /** Rejects if the whole table stays locked for a second. */
  async requireUnlocked(): Promise<void> {
    await this.#connection.query(
      `SET LOCAL lock_timeout = 1000; SELECT FROM ${this.#table} LIMIT 0`,
    );
  }

  /** Runs `text` with one parameter for each column of `given`, unless that has no rows. */
  async #query(
    text: string,
    given: readonly (readonly [key: string, ...unknown[]])[],
  ): Promise<Columns[]> {
    if (given.length === 0) return [];
    const columns = given[0].map((_, at) =>
      given.map((row) => (at === 0 ? textOfKey(row[0]) : row[at])),
    );
    return this.#connection.query(text, ...columns);
  }
}

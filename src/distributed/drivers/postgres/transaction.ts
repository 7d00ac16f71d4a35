import type { Durability } from "../../options.js";
import type { Batch } from "../table/scheduler.js";
import { type Draft, type Job, WATCH_FLAG } from "../table/table.js";
import { CHANNEL } from "./channel.js";
import type { Connection } from "./connection.js";
import { NoAnswerError } from "./failures.js";
import { hashOf } from "./key-text.js";
import type { Rows } from "./rows.js";

/*
 * A transaction that writes takes an advisory lock for each key, since a key may have no row to lock. Then it
 * reads the rows, runs the jobs in this process, and saves their changes. It leaves nothing behind in the
 * session, so it also works through a pooler.
 */

/** The first of the two numbers of the store's advisory locks. It spells "mpa1". */
const LOCK_CLASS = 0x6d706131;
/** The server's table of locks has room for this many for each connection, unless it is set up otherwise. */
const MAX_KEYS = 64;

/** A transaction that is not meant to wait may still meet a row that another has locked. */
const NOT_WAITING = "SET LOCAL lock_timeout = 100";
const WAITING = "SET LOCAL lock_timeout = 1000; SET LOCAL statement_timeout = 0";

/** The milliseconds for which a client may stall in a transaction. On a lock it is a quarter of the lease. */
const MAX_STALL = { onValue: 2500, least: 100 };

const COMMIT_MODE: Record<Durability, string> = {
  // The other values already wait for the disk, and for a synchronous standby if there is one.
  strict:
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') IN ('off', 'local')",
  relaxed: "SET LOCAL synchronous_commit = off",
};

export interface Outcome {
  /** As `Batch.resolve` takes them. */
  readonly drafts: readonly (Draft | undefined)[];
  /** The keys that another transaction had locked. */
  readonly blocked: readonly string[];
}

export interface Settings {
  readonly durability: Durability;
  /** Whether to wait for the batch's key. It then has only one, so there can be no deadlock. */
  readonly waits: boolean;
}

/** Begins the transaction, and resolves with the jobs whose keys it has locked. */
async function begin(
  connection: Connection,
  jobs: readonly Job[],
  { durability, waits }: Settings,
): Promise<Job[]> {
  const stalls = jobs.map(({ lease = Infinity }) =>
    lease < Infinity ? lease / 4 : MAX_STALL.onValue,
  );
  const maxStall = Math.max(Math.min(...stalls), MAX_STALL.least);
  // Several statements share a round trip only if they have no parameters, and these need only numbers.
  const [isLocked] = await connection.query(`BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = ${Math.round(maxStall)};
    ${waits ? WAITING : NOT_WAITING};
    ${COMMIT_MODE[durability]};
    ${waits ? `SELECT pg_advisory_xact_lock(${LOCK_CLASS}, ${hashOf(jobs[0].key)});` : ""}
    SELECT ${jobs.map(({ key }) => `pg_try_advisory_xact_lock(${LOCK_CLASS}, ${hashOf(key)})::text`)}`);
  return jobs.filter((_, at) => isLocked[at] === "true");
}

/**
 * Commits that notify pass through one lock of the whole server, and wake all its listeners. So only the keys
 * that somebody listens for are published.
 */
async function publish(connection: Connection, drafts: readonly Draft[]): Promise<void> {
  const watched = drafts.filter((draft) => draft.publishes && draft.get(WATCH_FLAG));
  if (watched.length === 0) return;
  await connection.query(`NOTIFY ${CHANNEL}, '${watched.map(({ key }) => hashOf(key))}'`);
}

export function jobsThatFit(batch: Batch): readonly Job[] {
  return batch.jobs.slice(0, MAX_KEYS);
}

export async function write(
  rows: Rows,
  connection: Connection,
  batch: Batch,
  settings: Settings,
): Promise<Outcome> {
  const jobs = jobsThatFit(batch);
  const locked = await begin(connection, jobs, settings);
  const blocked = jobs.filter((job) => !locked.includes(job)).map(({ key }) => key);
  if (locked.length === 0) {
    await connection.commit(false);
    return { drafts: [], blocked };
  }
  const drafts = await rows.draft(
    locked.map((job) => ({ ...job, fields: [...job.fields, WATCH_FLAG] })),
  );
  await rows.save(drafts);
  await publish(connection, drafts);
  if (batch.sweep > 0) await rows.sweep(batch.sweep);
  await connection.commit(drafts.some(({ isUnchanged }) => !isUnchanged));
  // The scheduler takes a shorter list as a sign of large rows.
  const end = drafts.length < locked.length ? jobs.indexOf(locked[drafts.length]) : undefined;
  return { drafts: batch.jobs.slice(0, end).map((job) => drafts[locked.indexOf(job)]), blocked };
}

/**
 * Ends the transaction that holds `key` if its client has stalled while sending or receiving a large value.
 * The server's own limit applies only between statements.
 */
export async function endStalledTransfer(connection: Connection, key: string): Promise<void> {
  await connection.query(
    `SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (${LOCK_CLASS}, $1, 2)
      AND datname = current_database() AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
      AND query_start < now() - interval '3 seconds'`,
    hashOf(key),
  );
}

/** Rejects if a commit has been waiting for a synchronous standby for over a second. */
export async function requireStandby(connection: Connection): Promise<void> {
  const waiting = await connection.query(
    "SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND query_start < now() - interval '1 second'",
  );
  if (waiting.length > 0) throw new NoAnswerError("its synchronous standby does not answer");
}

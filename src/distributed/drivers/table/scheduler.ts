import { Queue } from "../../calls/queue.js";
import type { Draft, Job, JobResult } from "./table.js";

/*
 * Decides which jobs share the next transaction. Each key has a queue, so its jobs keep their order,
 * and the keys are served round-robin. Keys that only read are served separately, so a write that has
 * to wait for the database does not delay them.
 *
 * A backlog must not make a holder lose its lock, nor delay the next holder. So renewals, keys that
 * have a release, and other writes wait on three lists, and each list gets a share of every
 * transaction. In the same way, keys with large rows wait on lists of their own, behind all others.
 */

/**
 * One list's share of a transaction. It bounds how long that blocks other processes and the event loop.
 */
const MAX_WEIGHT = 256;
/** A release stays behind up to this many other jobs of its key, and overtakes the rest. */
const MAX_AHEAD_OF_RELEASE = 32;
/** Expired rows are removed each time this many rows have been written. */
const SWEEP_AFTER = 32;
/** A job that reads and writes more characters than this counts as large. */
const LARGE = 16_384;
/** The most keys that are remembered to have large rows. */
const MAX_LARGE_KEYS = 10_000;

/** The jobs of one transaction. Until it is settled, their keys' other jobs wait. */
export interface Batch {
  /** There is one job for each key, which may combine several. The most urgent come first. */
  readonly jobs: readonly Job[];
  readonly mayWrite: boolean;
  readonly mayWriteValue: boolean;
  /** How many expired rows the transaction should remove. */
  readonly sweep: number;
  /** Whether it has a renewal or a release. */
  readonly isUrgent: boolean;
  /** The shortest `lease` of its renewals, or `Infinity`. */
  readonly shortestLease: number;
  /** A job that gets no draft stays at the front of its queue. */
  resolve(drafts: readonly (Draft | undefined)[]): void;
  reject(error: unknown): void;
  /** Moves these keys behind all others on their lists. This does not settle the batch. */
  defer(keys: readonly string[]): void;
  /**
   * Call this if nothing was written, and one key may have caused the error. Each key is retried alone,
   * and gets the error only if it fails again.
   */
  retrySeparately(error: unknown): void;
}

interface PendingJob {
  readonly job: Job;
  /** Whether `takeUntried` has returned it. */
  wasTried: boolean;
  resolve(result: JobResult): void;
  reject(error: unknown): void;
}

class KeyQueue extends Queue<PendingJob> {
  readonly key: string;
  /** How many jobs at the front are in a batch. */
  running = 0;
  releases = 0;
  /** The list on which this queue waits to be served. */
  list: Set<KeyQueue> | undefined;

  constructor(key: string) {
    super();
    this.key = key;
  }
}

/** The jobs of one key in a batch, and the queues that they are at the front of. */
interface JobGroup {
  readonly queues: KeyQueue[];
  readonly members: PendingJob[];
}

/** One of the two loops that run transactions: the one for writes, or the one for reads. */
interface Loop {
  readonly mayWrite: boolean;
  readonly lists: readonly Set<KeyQueue>[];
  /** The groups of a batch that has failed, each of which gets a transaction of its own. */
  readonly retries: JobGroup[];
  isRunning?: boolean;
}

function takesLock({ mayWrite, needsLock = false }: Job): boolean {
  return mayWrite || needsLock;
}

function shortestLeaseOf(jobs: readonly Job[]): number {
  return jobs.reduce((least, { lease = Infinity }) => Math.min(least, lease), Infinity);
}

/**
 * Combines a group into one job that runs its members in order. If there are several, its result is an
 * array of theirs.
 */
function jobOf({ members }: JobGroup): Job {
  if (members.length === 1) return members[0].job;
  const jobs = members.map(({ job }) => job);
  return {
    ...jobs[0],
    fields: [...new Set(jobs.flatMap(({ fields }) => fields))],
    lease: shortestLeaseOf(jobs),
    work: (draft) => jobs.map((job) => job.work(draft)),
  };
}

function deliver({ members }: JobGroup, draft: Draft): void {
  if (members.length === 1) return members[0].resolve(draft);
  const results = draft.result as unknown[];
  members.forEach(({ resolve }, at) =>
    resolve({ result: results[at], publishes: draft.publishes && at === 0 }),
  );
}

/** Takes each list's share of jobs from the queues that are wanted, and marks them as running. */
function takeGroups(
  { mayWrite, lists }: Loop,
  isWanted: (queue: KeyQueue) => boolean = () => true,
): JobGroup[] {
  const groups = new Map<string, JobGroup>();
  for (const list of lists) {
    let weight = 0;
    for (const queue of list) {
      if (weight >= MAX_WEIGHT) break;
      if (queue.running > 0 || !isWanted(queue)) continue;
      let group = groups.get(queue.key);
      if (!group) groups.set(queue.key, (group = { queues: [], members: [] }));
      group.queues.push(queue);
      for (let next; weight < MAX_WEIGHT && (next = queue.at(queue.running)); queue.running++) {
        if (takesLock(next.job) && !mayWrite) break;
        weight += next.job.weight;
        group.members.push(next);
      }
    }
  }
  return [...groups.values()];
}

export class Scheduler {
  readonly #byKey = new Map<string, KeyQueue>();
  readonly #renewals = new Set<KeyQueue>();
  readonly #releases = new Set<KeyQueue>();
  readonly #writes = new Set<KeyQueue>();
  readonly #largeWrites = new Set<KeyQueue>();
  readonly #reads = new Set<KeyQueue>();
  readonly #largeReads = new Set<KeyQueue>();
  /** The keys whose last job was large, or whose next one is expected to be. */
  readonly #largeKeys = new Set<string>();
  readonly #writeLoop: Loop = {
    mayWrite: true,
    lists: [this.#renewals, this.#releases, this.#writes, this.#largeWrites],
    retries: [],
  };
  readonly #readLoop: Loop = {
    mayWrite: false,
    lists: [this.#reads, this.#largeReads],
    retries: [],
  };
  readonly #serve: (batches: Iterable<Batch>) => Promise<void>;
  /** The first write sweeps too, since a process may end before it has written SWEEP_AFTER rows. */
  #unsweptRows = SWEEP_AFTER;

  /**
   * `serve` must run the batches until there are no more. It is called separately for those that may
   * write and for the others.
   */
  constructor(serve: (batches: Iterable<Batch>) => Promise<void>) {
    this.#serve = serve;
  }

  run<T>(job: Job<T>): Promise<JobResult<T>> {
    return new Promise<JobResult>((resolve, reject) => {
      const pending = { job, wasTried: false, resolve, reject };
      // No caller waits for a renewal, so it need not keep its order, and gets a queue of its own.
      const queue = job.priority === "renewal" ? new KeyQueue(job.key) : this.#queueOf(job.key);
      if (job.priority === "release") {
        queue.insert(queue.running + queue.releases++ + MAX_AHEAD_OF_RELEASE, pending);
      } else queue.add(pending);
      if (queue.running === 0) this.#schedule(queue);
    }) as Promise<JobResult<T>>;
  }

  /**
   * Returns a batch of writing jobs that it has not returned before. Some of them may turn out to
   * change nothing.
   */
  takeUntried(): Batch | undefined {
    const groups = takeGroups(this.#writeLoop, (queue) => !queue.at(0)!.wasTried);
    for (const { members } of groups) for (const member of members) member.wasTried = true;
    return groups.length > 0 ? this.#batchOf(groups, this.#writeLoop, false) : undefined;
  }

  /** Returns a batch of one key's writing jobs, which may run while the other keys are served. */
  takeKey(key: string): Batch | undefined {
    const groups = takeGroups(this.#writeLoop, (queue) => queue.key === key);
    return groups.length > 0 ? this.#batchOf(groups, this.#writeLoop, true) : undefined;
  }

  /**
   * Rejects the jobs that are not in a batch. With `mayWrite`, it rejects only those of the write loop
   * or of the read loop.
   */
  rejectWaiting(error: unknown, mayWrite?: boolean): void {
    for (const loop of [this.#writeLoop, this.#readLoop]) {
      if (mayWrite !== undefined && mayWrite !== loop.mayWrite) continue;
      for (const group of loop.retries.splice(0)) this.#reject(group, error);
      for (const queue of loop.lists.flatMap((list) => [...list])) {
        const running = queue.take(queue.running);
        for (const { reject } of queue.take(queue.size)) reject(error);
        queue.putBack(running);
        queue.releases = running.filter(({ job }) => job.priority === "release").length;
        if (running.length === 0) this.#schedule(queue);
      }
    }
  }

  #queueOf(key: string): KeyQueue {
    let queue = this.#byKey.get(key);
    if (!queue) this.#byKey.set(key, (queue = new KeyQueue(key)));
    return queue;
  }

  #listFor(queue: KeyQueue): Set<KeyQueue> | undefined {
    const first = queue.at(0)?.job;
    if (!first) return undefined;
    if (first.priority === "renewal") return this.#renewals;
    if (queue.releases > 0) return this.#releases;
    const isLarge = this.#largeKeys.has(queue.key);
    if (takesLock(first)) return isLarge ? this.#largeWrites : this.#writes;
    return isLarge ? this.#largeReads : this.#reads;
  }

  /** Puts a queue on the list where it belongs now. If it is there already, it keeps its position. */
  #schedule(queue: KeyQueue): void {
    const list = this.#listFor(queue);
    if (list !== queue.list) queue.list?.delete(queue);
    queue.list = list?.add(queue);
    if (list) this.#start(this.#readLoop.lists.includes(list) ? this.#readLoop : this.#writeLoop);
    else if (this.#byKey.get(queue.key) === queue) this.#byKey.delete(queue.key);
  }

  #start(loop: Loop): void {
    if (loop.isRunning) return;
    loop.isRunning = true;
    // Start in a microtask, so that the other calls of this tick join the first batch.
    void Promise.resolve(this.#batches(loop)).then(this.#serve);
  }

  /** Retries and new batches alternate, so that a renewal does not wait for all retries. */
  *#batches(loop: Loop): Iterable<Batch> {
    for (;;) {
      const retry = loop.retries.shift();
      if (retry) yield this.#batchOf([retry], loop, false);
      const groups = takeGroups(loop);
      if (groups.length > 0) yield this.#batchOf(groups, loop, true);
      else if (!retry) break;
    }
    loop.isRunning = false;
  }

  #batchOf(groups: readonly JobGroup[], loop: Loop, allowsSweep: boolean): Batch {
    const maySweep =
      allowsSweep && groups.some(({ members }) => members.some(({ job }) => job.mayWrite));
    const jobs = groups.map(jobOf);
    const rows = jobs.reduce((sum, { fields }) => sum + fields.length, this.#unsweptRows);
    // Remove up to twice as many rows as were written, so that expired rows cannot pile up.
    const sweep = maySweep && rows >= SWEEP_AFTER ? rows * 2 : 0;
    const reject = (error: unknown): void => groups.forEach((group) => this.#reject(group, error));
    const firstList = groups[0].queues[0].list;
    return {
      jobs,
      mayWrite: loop.mayWrite,
      mayWriteValue: groups.some(({ members }) => members.some(({ job }) => job.mayWriteValue)),
      sweep,
      isUrgent: firstList === this.#renewals || firstList === this.#releases,
      shortestLease: shortestLeaseOf(jobs.filter(({ priority }) => priority === "renewal")),
      resolve: (drafts) => {
        if (maySweep && drafts.length > 0) this.#unsweptRows = sweep > 0 ? 0 : rows;
        const isCutShort = drafts.length > 0 && drafts.length < groups.length;
        if (isCutShort) this.#expectLarge(groups[drafts.length - 1].queues[0].list!);
        groups.forEach((group, at) => {
          const draft = drafts[at];
          if (draft) {
            this.#noteSize(draft);
            deliver(group, draft);
          }
          this.#finish(group, draft !== undefined);
        });
      },
      reject,
      defer(keys) {
        for (const queue of groups.flatMap(({ queues }) => queues)) {
          if (keys.includes(queue.key) && queue.list!.delete(queue)) queue.list!.add(queue);
        }
      },
      retrySeparately: (error) => {
        if (groups.length === 1 && sweep === 0) return reject(error);
        loop.retries.push(...groups);
        this.#start(loop);
      },
    };
  }

  /**
   * Keys on `list` that were not known to be large have filled a transaction. Those that wait behind them
   * are then likely to be large too, as when a new process loads many documents.
   */
  #expectLarge(list: Set<KeyQueue>): void {
    if (list !== this.#reads && list !== this.#writes) return;
    for (const queue of list) {
      if (!queue.at(0)!.job.mayBeLarge) continue;
      this.#largeKeys.add(queue.key);
      if (queue.running === 0) this.#schedule(queue);
    }
  }

  #noteSize({ key, characters }: Draft): void {
    if (this.#largeKeys.size > MAX_LARGE_KEYS) this.#largeKeys.clear();
    if (characters > LARGE) this.#largeKeys.add(key);
    else this.#largeKeys.delete(key);
  }

  #reject(group: JobGroup, error: unknown): void {
    for (const { reject } of group.members) reject(error);
    this.#finish(group, true);
  }

  /** Ends a group's part in a batch. If its jobs are done, its key moves behind the other keys. */
  #finish({ queues }: JobGroup, isDone: boolean): void {
    for (const queue of queues) {
      if (isDone) {
        queue.list!.delete(queue);
        for (const { job } of queue.take(queue.running)) {
          if (job.priority === "release") queue.releases--;
        }
      }
      queue.running = 0;
      this.#schedule(queue);
    }
  }
}

import { Queue } from "../../support/queue.js";
import type { Draft, Job, JobResult } from "./table.js";

/*
 * Decides which jobs share the next transaction. Each key has a queue, so its jobs keep their order, and
 * the keys take turns. Keys that only read are served apart from the others, so a write that has to wait
 * for the database does not hold them up.
 *
 * A backlog must not cost a holder its lock, nor keep the next one waiting. So renewals, keys that have a
 * release, and other writes wait on three lists, and each list has a share of every transaction.
 */

/** A list's share. It bounds how long a transaction keeps other processes out, and the event loop waiting. */
const MAX_WEIGHT = 256;
/** A release keeps its order behind so many other jobs of its own key, and passes the rest. */
const MAX_AHEAD_OF_RELEASE = 32;
/** Expired rows are sought once so many rows have been written. */
const SWEEP_AFTER = 32;

/** The jobs of one transaction. Whoever takes it must call one of its methods before taking another. */
export interface Batch {
  /** One for each key. */
  readonly jobs: readonly Job[];
  readonly mayWrite: boolean;
  /** How many expired rows the transaction should remove. */
  readonly sweep: number;
  /** Whether it has a renewal or a release. */
  readonly isUrgent: boolean;
  /** The shortest `lease` of its renewals, or `Infinity`. */
  readonly shortestLease: number;
  /** A job that gets no draft stays at the front of its queue. */
  resolve(drafts: readonly (Draft | undefined)[]): void;
  reject(error: unknown): void;
  /** For an error that one key may have caused, with nothing written. Only a key that fails alone gets it. */
  retrySeparately(error: unknown): void;
}

interface PendingJob {
  readonly job: Job;
  /** Whether `takeUntried` has given it out. */
  wasTried: boolean;
  resolve(result: JobResult): void;
  reject(error: unknown): void;
}

class KeyQueue extends Queue<PendingJob> {
  readonly key: string;
  /** How many of the first jobs are in a batch. */
  running = 0;
  releases = 0;
  /** Where it waits for its turn. */
  list: Set<KeyQueue> | undefined;

  constructor(key: string) {
    super();
    this.key = key;
  }
}

/** The jobs that a batch has of one key, and the queues at whose front they stand. */
interface JobGroup {
  readonly queues: KeyQueue[];
  readonly members: PendingJob[];
}

/** One of the two loops that run transactions. */
interface Loop {
  readonly mayWrite: boolean;
  readonly lists: readonly Set<KeyQueue>[];
  /** The groups of a batch that has failed, each of which gets a transaction of its own. */
  readonly retries: JobGroup[];
  isRunning?: boolean;
}

/** One job that does the work of a group's members in turn. The result of several is the list of theirs. */
function jobOf({ members }: JobGroup): Job {
  if (members.length === 1) return members[0].job;
  const jobs = members.map(({ job }) => job);
  return {
    ...jobs[0],
    fields: [...new Set(jobs.flatMap(({ fields }) => fields))],
    lease: Math.min(...jobs.map(({ lease = Infinity }) => lease)),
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

/** Marks the first jobs of each list as running. With `onlyUntried` it skips queues whose first was tried. */
function takeGroups({ mayWrite, lists }: Loop, onlyUntried = false): JobGroup[] {
  const groups = new Map<string, JobGroup>();
  for (const list of lists) {
    let weight = 0;
    for (const queue of list) {
      if (weight >= MAX_WEIGHT) break;
      if (queue.running > 0 || (onlyUntried && queue.at(0)!.wasTried)) continue;
      let group = groups.get(queue.key);
      if (!group) groups.set(queue.key, (group = { queues: [], members: [] }));
      group.queues.push(queue);
      for (let next; weight < MAX_WEIGHT && (next = queue.at(queue.running)); queue.running++) {
        if (next.job.mayWrite && !mayWrite) break;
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
  readonly #reads = new Set<KeyQueue>();
  readonly #writeLoop: Loop = {
    mayWrite: true,
    lists: [this.#renewals, this.#releases, this.#writes],
    retries: [],
  };
  readonly #readLoop: Loop = { mayWrite: false, lists: [this.#reads], retries: [] };
  readonly #serve: (batches: Iterable<Batch>) => Promise<void>;
  /** A process may end before it has written many, so its first write sweeps too. */
  #unsweptRows = SWEEP_AFTER;

  /** `serve` runs batches until there are no more. One call gets those that may write, and another the rest. */
  constructor(serve: (batches: Iterable<Batch>) => Promise<void>) {
    this.#serve = serve;
  }

  run<T>(job: Job<T>): Promise<JobResult<T>> {
    return new Promise<JobResult>((resolve, reject) => {
      const pending = { job, wasTried: false, resolve, reject };
      // A renewal is nobody's call, and so has no order to keep.
      const queue = job.priority === "renewal" ? new KeyQueue(job.key) : this.#queueOf(job.key);
      if (job.priority === "release") {
        queue.insert(queue.running + queue.releases++ + MAX_AHEAD_OF_RELEASE, pending);
      } else queue.add(pending);
      if (queue.running === 0) this.#schedule(queue);
    }) as Promise<JobResult<T>>;
  }

  /** A batch of jobs that may write, which this has not given before. Some may turn out to only read. */
  takeUntried(): Batch | undefined {
    const groups = takeGroups(this.#writeLoop, true);
    for (const { members } of groups) for (const member of members) member.wasTried = true;
    return groups.length > 0 ? this.#batchOf(groups, this.#writeLoop, false) : undefined;
  }

  /** Rejects the jobs that are in no batch: all of them, or those that wait for one kind of transaction. */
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
    return first.mayWrite ? this.#writes : this.#reads;
  }

  /** Puts a queue on the list where it belongs now. If it is there already, it keeps its place. */
  #schedule(queue: KeyQueue): void {
    const list = this.#listFor(queue);
    if (list !== queue.list) queue.list?.delete(queue);
    queue.list = list?.add(queue);
    if (list) this.#start(list === this.#reads ? this.#readLoop : this.#writeLoop);
    else if (this.#byKey.get(queue.key) === queue) this.#byKey.delete(queue.key);
  }

  #start(loop: Loop): void {
    if (loop.isRunning) return;
    loop.isRunning = true;
    // The delay lets the other calls of this tick join.
    void Promise.resolve(this.#batches(loop)).then(this.#serve);
  }

  /** Retries and new batches alternate, so that a renewal does not wait for all retries. */
  *#batches(loop: Loop): Iterable<Batch> {
    while (loop.lists.some(({ size }) => size > 0)) {
      const retry = loop.retries.shift();
      if (retry) yield this.#batchOf([retry], loop, false);
      const groups = takeGroups(loop);
      if (groups.length > 0) yield this.#batchOf(groups, loop, loop.mayWrite);
    }
    loop.isRunning = false;
  }

  #batchOf(groups: readonly JobGroup[], loop: Loop, maySweep: boolean): Batch {
    const jobs = groups.map(jobOf);
    const rows = jobs.reduce((sum, { fields }) => sum + fields.length, this.#unsweptRows);
    // Twice as many as are written, so that sweeping gains on them.
    const sweep = maySweep && rows >= SWEEP_AFTER ? rows * 2 : 0;
    const reject = (error: unknown): void => groups.forEach((group) => this.#reject(group, error));
    return {
      jobs,
      mayWrite: loop.mayWrite,
      sweep,
      isUrgent: groups[0].queues[0].list !== loop.lists.at(-1),
      shortestLease: jobs.reduce((least, { lease = Infinity }) => Math.min(least, lease), Infinity),
      resolve: (drafts) => {
        if (maySweep && drafts.length > 0) this.#unsweptRows = sweep > 0 ? 0 : rows;
        groups.forEach((group, at) => {
          if (drafts[at]) deliver(group, drafts[at]);
          this.#finish(group, drafts[at] !== undefined);
        });
      },
      reject,
      retrySeparately: (error) => {
        if (groups.length === 1 && sweep === 0) reject(error);
        else loop.retries.push(...groups);
      },
    };
  }

  #reject(group: JobGroup, error: unknown): void {
    for (const { reject } of group.members) reject(error);
    this.#finish(group, true);
  }

  /** A key whose jobs are done goes behind the other keys. */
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

import { Queue } from "../calls/queue.js";
import type { Draft, Job, JobResult } from "./table.js";

/*
 * Decides which jobs share the next transaction. Each key has a queue, so its jobs keep their order, and
 * the keys take turns. Keys that only read are served apart from the others, so a write that has to wait
 * for the database does not hold them up.
 *
 * A backlog must not cost a holder its lock, nor keep the next one waiting. So a transaction takes the
 * renewals first, and then the keys that have a release. A renewal is nobody's call, and passes the jobs
 * of its own key too.
 */

/** Bounds how long a transaction keeps other processes out, and the event loop waiting. */
const MAX_WEIGHT = 256;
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
  /** For an error that one job may have caused, with nothing written. Only a job that fails alone is rejected. */
  retrySeparately(error: unknown): void;
}

interface Pending {
  readonly job: Job;
  runsAlone: boolean;
  resolve(result: JobResult): void;
  reject(error: unknown): void;
}

class KeyQueue extends Queue<Pending> {
  readonly key: string;
  /** How many of the first jobs are in a batch. */
  running = 0;
  releases = 0;
  /** Where it waits for its turn. */
  readyList: Set<KeyQueue> | undefined;

  constructor(key: string) {
    super();
    this.key = key;
  }
}

/** One of the two loops that run transactions. */
interface Loop {
  readonly mayWrite: boolean;
  /** The most urgent first. */
  readonly lists: readonly Set<KeyQueue>[];
  isRunning?: boolean;
}

/** The jobs that a batch has of one key, and the queues at whose front they stand. */
interface Group {
  readonly queues: KeyQueue[];
  readonly members: Pending[];
}

/** One job that does the work of several in turn. Its result is the list of theirs. */
function combine(members: readonly Pending[]): Job {
  const jobs = members.map(({ job }) => job);
  return {
    ...jobs[0],
    fields: [...new Set(jobs.flatMap(({ fields }) => fields))],
    work: (draft) => jobs.map((job) => job.work(draft)),
  };
}

function deliver(members: readonly Pending[], draft: Draft): void {
  if (members.length === 1) return members[0].resolve(draft);
  const results = draft.result as unknown[];
  members.forEach(({ resolve }, at) =>
    resolve({ result: results[at], announces: draft.announces && at === 0 }),
  );
}

function shortestLeaseOf(groups: readonly Group[]): number {
  let shortest = Infinity;
  for (const { members } of groups) {
    for (const { job } of members) shortest = Math.min(shortest, job.lease ?? Infinity);
  }
  return shortest;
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
  };
  readonly #readLoop: Loop = { mayWrite: false, lists: [this.#reads] };
  readonly #serve: (batches: Iterable<Batch>) => Promise<void>;
  /** A process may end before it has written many, so its first write sweeps too. */
  #unsweptRows = SWEEP_AFTER;

  /** `serve` runs batches until there are no more. One call gets those that may write, and another the rest. */
  constructor(serve: (batches: Iterable<Batch>) => Promise<void>) {
    this.#serve = serve;
  }

  run<T>(job: Job<T>): Promise<JobResult<T>> {
    return new Promise<JobResult>((resolve, reject) => {
      const queue = job.priority === "renewal" ? new KeyQueue(job.key) : this.#queueOf(job.key);
      queue.add({ job, runsAlone: false, resolve, reject });
      if (job.priority === "release") queue.releases++;
      if (queue.running === 0) this.#schedule(queue);
    }) as Promise<JobResult<T>>;
  }

  /** Rejects the jobs that are in no batch: all of them, or those that wait for one kind of transaction. */
  rejectWaiting(error: unknown, mayWrite?: boolean): void {
    const loops = [this.#writeLoop, this.#readLoop].filter(
      (it) => it.mayWrite === (mayWrite ?? it.mayWrite),
    );
    for (const queue of loops.flatMap(({ lists }) => lists).flatMap((list) => [...list])) {
      const running = queue.take(queue.running);
      for (const { reject } of queue.take(queue.size)) reject(error);
      queue.putBack(running);
      queue.releases = running.filter(({ job }) => job.priority === "release").length;
      if (running.length === 0) this.#schedule(queue);
    }
  }

  #queueOf(key: string): KeyQueue {
    let queue = this.#byKey.get(key);
    if (!queue) this.#byKey.set(key, (queue = new KeyQueue(key)));
    return queue;
  }

  #readyListFor(queue: KeyQueue): Set<KeyQueue> | undefined {
    const first = queue.at(0)?.job;
    if (!first) return undefined;
    if (first.priority === "renewal") return this.#renewals;
    if (queue.releases > 0) return this.#releases;
    return first.mayWrite ? this.#writes : this.#reads;
  }

  /** Puts a queue on the list where it belongs now. If it is there already, it keeps its place. */
  #schedule(queue: KeyQueue): void {
    const list = this.#readyListFor(queue);
    if (list !== queue.readyList) queue.readyList?.delete(queue);
    queue.readyList = list?.add(queue);
    if (list) this.#start(list === this.#reads ? this.#readLoop : this.#writeLoop);
    else if (this.#byKey.get(queue.key) === queue) this.#byKey.delete(queue.key);
  }

  #start(loop: Loop): void {
    if (loop.isRunning) return;
    loop.isRunning = true;
    // The delay lets the other calls of this tick join.
    void Promise.resolve(this.#batches(loop)).then(this.#serve);
  }

  *#batches(loop: Loop): Iterable<Batch> {
    for (let groups; (groups = this.#nextGroups(loop)).length > 0;) {
      yield this.#batchOf(groups, loop.mayWrite);
    }
    loop.isRunning = false;
  }

  #nextGroups({ mayWrite, lists }: Loop): Group[] {
    const groups = new Map<string, Group>();
    let weight = 0;
    for (const list of lists) {
      for (const queue of list) {
        for (let next; (next = queue.at(queue.running)) && (mayWrite || !next.job.mayWrite);) {
          weight += next.runsAlone ? Infinity : next.job.weight;
          if (weight > MAX_WEIGHT && groups.size > 0) return [...groups.values()];
          let group = groups.get(queue.key);
          if (!group) groups.set(queue.key, (group = { queues: [], members: [] }));
          if (queue.running++ === 0) group.queues.push(queue);
          group.members.push(next);
        }
      }
    }
    return [...groups.values()];
  }

  #batchOf(groups: readonly Group[], mayWrite: boolean): Batch {
    const jobs = groups.map(({ members }) =>
      members.length === 1 ? members[0].job : combine(members),
    );
    const [first] = groups[0].members;
    const rows = this.#unsweptRows + jobs.reduce((sum, { fields }) => sum + fields.length, 0);
    // Twice as many as are written, so that sweeping gains on them.
    const sweep = mayWrite && rows >= SWEEP_AFTER && !first.runsAlone ? rows * 2 : 0;
    const reject = (error: unknown): void => {
      for (const group of groups) {
        for (const member of group.members) member.reject(error);
        this.#endTurn(group, true);
      }
    };
    return {
      jobs,
      mayWrite,
      sweep,
      isUrgent: mayWrite && this.#renewals.size + this.#releases.size > 0,
      shortestLease: shortestLeaseOf(groups),
      resolve: (drafts) => {
        if (mayWrite && drafts[0]) this.#unsweptRows = sweep > 0 ? 0 : Math.min(rows, SWEEP_AFTER);
        groups.forEach((group, at) => {
          if (drafts[at]) deliver(group.members, drafts[at]);
          this.#endTurn(group, drafts[at] !== undefined);
        });
      },
      reject,
      retrySeparately: (error) => {
        if (sweep === 0 && groups.length === 1 && groups[0].members.length === 1) {
          return reject(error);
        }
        for (const group of groups) {
          for (const member of group.members) member.runsAlone = true;
          this.#endTurn(group, false);
        }
      },
    };
  }

  /** A key whose jobs are done goes behind the other keys. */
  #endTurn({ queues }: Group, isDone: boolean): void {
    for (const queue of queues) {
      if (isDone) {
        queue.readyList!.delete(queue);
        for (const { job } of queue.take(queue.running)) {
          if (job.priority === "release") queue.releases--;
        }
      }
      queue.running = 0;
      this.#schedule(queue);
    }
  }
}

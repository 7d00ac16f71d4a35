// What all threads share, and how any of them adds a job.
import type { AtomicCache, AtomicInt, AtomicMap, Channel } from "multiplatform-atomics";

export interface Crawl {
  /** The folders and files to visit. Workers send to it too, so it must never make them wait. */
  jobs: Channel<string>;
  /** The jobs that have been sent and are not finished. */
  pending: AtomicInt;
  seen: AtomicMap<string, true>;
  /** What a text imports, by its hash, since packages bring many copies of one file. */
  parsed: AtomicCache<string, string[]>;
  /** For each file, how many others import it. */
  importers: AtomicMap<string, number>;
  files: AtomicInt;
  parses: AtomicInt;
}

export function addJob({ jobs, pending, seen }: Crawl, path: string): void {
  if (!seen.compareAndSet(path, undefined, true)) return;
  pending.incrementAndFetch();
  jobs.send(path);
}

// The state of one search, which every thread imports.
import {
  AtomicInt,
  AtomicReference,
  Channel,
  Semaphore,
  shareable,
  toStorableError,
} from "multiplatform-atomics";

export interface Hashed {
  readonly path: string;
  readonly hash: string;
}

export class Search {
  readonly paths = new Channel<string>(256);
  readonly results = new Channel<Hashed>(256);
  readonly openFiles = new Semaphore(16);
  readonly found = new AtomicInt();
  readonly hashed = new AtomicInt();
  readonly failure = new AtomicReference<Error | null>(null);
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  /** Ends the search in every thread. The first reason is the one that is reported. */
  stop(reason: unknown): void {
    this.failure.compareAndSet(null, toStorableError(reason));
    this.paths.close();
    this.results.close();
  }
}
shareable(Search, "Search");

import { LinkedList } from "../../common/waiting/linked-list.js";

/** For all the maps of a thread together. */
const MAX_CACHED_BYTES = 8_388_608;
/** A larger item counts as only this much. Otherwise it would drive out all others, and then be evicted itself. */
export const MAX_WEIGHT = 3_145_728;

/** What the clock knows about something that is cached. */
export interface Cached {
  /** The bytes that it counts as, up to MAX_WEIGHT. */
  readonly weight: number;
  /** Whether it has been used since the clock last came by. */
  isUsed: boolean;
}

/** A place in a table. What lies there may be replaced, and only the clock removes it. */
interface Place {
  readonly table: Map<unknown, Cached>;
  readonly tag: unknown;
  previous: Place | undefined;
  next: Place | undefined;
}

/**
 * Bounds the caches of a thread by the clock algorithm: the oldest item goes, unless it has been used since
 * it was last the oldest.
 */
export class Clock {
  #bytes = 0;
  /** The oldest comes first. */
  readonly #places = new LinkedList<Place>();

  /** Puts an item into a table. This makes room first, so the latest item is always kept. */
  put(table: Map<unknown, Cached>, tag: unknown, item: Cached): void {
    while (this.#bytes + item.weight > MAX_CACHED_BYTES) this.#advance();
    const old = table.get(tag);
    table.set(tag, item);
    this.#bytes += item.weight - (old?.weight ?? 0);
    if (old) item.isUsed = true;
    else this.#places.append({ table, tag, previous: undefined, next: undefined });
  }

  #advance(): void {
    const place = this.#places.first!;
    const item = place.table.get(place.tag)!;
    this.#places.remove(place);
    if (item.isUsed) {
      item.isUsed = false;
      this.#places.append(place);
    } else {
      place.table.delete(place.tag);
      this.#bytes -= item.weight;
    }
  }
}

/** Only the caches keep the clock alive, so all that it has goes with the thread's last map. */
let clockOfThread: WeakRef<Clock> | undefined;

export function commonClock(): Clock {
  let clock = clockOfThread?.deref();
  if (!clock) clockOfThread = new WeakRef((clock = new Clock()));
  return clock;
}

import type { MapKey } from "../../common/map/keys.js";
import { decode } from "../../values/codec.js";
import { sizeOf } from "../../values/encoded.js";
import { type Block, copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { versionOf } from "../heap/versioned-word.js";
import { type Holder, UNREAD } from "../values/identity.js";
import { blockOf, immediateValue } from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { valueOfCopy } from "../values/tracked-values.js";
import { commonKeyBuffer } from "./key-buffer.js";
import { ABSENT } from "./layout.js";
import type { Position } from "./position.js";
import { type Reading, ReadingCache } from "./reading-cache.js";
import type { SplitOrderedList } from "./split-ordered-list.js";

/** The reading of a position without a look at its block. Its value is UNREAD if it has one. */
function readingAt(position: Position): Reading {
  const { payload } = position;
  const value = blockOf(payload) === 0 ? immediateValue(payload) : UNREAD;
  return { position, value, stamp: 0 };
}

/**
 * Reads the values of a list, by way of this thread's recent readings. As for a slot, it copies a block and
 * then validates the copy.
 */
export class MapReader {
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #list: SplitOrderedList;
  readonly #cache: ReadingCache;
  /** Each value keeps its holder alive. If the cache were the holder, one value would keep all the others. */
  readonly #holder: Holder;

  constructor(id: string, list: SplitOrderedList, heap: Heap, context: ThreadContext) {
    const { table, scratches } = context;
    this.#heap = heap;
    this.#context = context;
    this.#list = list;
    this.#cache = table.find(id) ?? table.add(id, new ReadingCache(commonKeyBuffer(scratches)));
    this.#holder = { id };
  }

  find(key: MapKey): Position {
    return this.#find(key, this.#cache.get(key));
  }

  /** The key's reading, whose value may be UNREAD. */
  peek(key: MapKey): Reading {
    const cached = this.#cache.get(key);
    const position = this.#find(key, cached);
    return position === cached?.position ? cached : readingAt(position);
  }

  /** The key's reading, with its frozen value. */
  read(key: MapKey): Reading {
    for (;;) {
      const known = this.peek(key);
      const reading = known.value === UNREAD ? this.#decode(key, known.position) : known;
      if (reading) return reading;
    }
  }

  /** Like `read`, for a key that has just been found. Returns `undefined` if its value has changed since. */
  readAt(key: MapKey, position: Position): Reading | undefined {
    if (blockOf(position.payload) === 0) return readingAt(position);
    const cached = this.#cache.get(key);
    const isCurrent =
      cached?.position.node === position.node && cached.position.word === position.word;
    return isCurrent ? cached : this.#decode(key, position);
  }

  /** Decodes a value for an update to change. Returns UNREAD if it has been replaced. */
  draft(position: Position): unknown {
    const copy = this.#copy(position);
    return copy ? decode(copy, this.#context.scratches) : UNREAD;
  }

  #find(key: MapKey, cached: Reading | undefined): Position {
    return (cached && this.#list.findAgain(cached.position)) ?? this.#search(key, cached);
  }

  #search(key: MapKey, cached: Reading | undefined): Position {
    const position = this.#list.find(key);
    const isImmediate = position.payload !== ABSENT && blockOf(position.payload) === 0;
    if (isImmediate && (cached || this.#cache.admitsImmediate()))
      this.#cache.set(key, readingAt(position), 0);
    return position;
  }

  /** Decodes a block, and caches the reading. Returns `undefined` if the value has been replaced. */
  #decode(key: MapKey, position: Position): Reading | undefined {
    const copy = this.#copy(position);
    if (!copy) return undefined;
    const bytes = sizeOf(copy);
    const { node, word } = position;
    const value = valueOfCopy(this.#context, copy, this.#holder, node, versionOf(word));
    const reading = { position, value, stamp: copy.stamp };
    this.#cache.set(key, reading, bytes);
    return reading;
  }

  /** Returns `undefined` if the value changed while it was copied. */
  #copy(position: Position): Block | undefined {
    const isCurrent = (): boolean => this.#list.hasKeptValue(position);
    const copy = copyBlock(
      this.#heap,
      blockOf(position.payload),
      this.#context.scratches,
      isCurrent,
    );
    if (!isCurrent()) return undefined;
    return copy ?? throwHeapDamaged();
  }
}

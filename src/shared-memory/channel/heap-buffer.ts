import {
  type ChannelBuffer,
  DRAINED,
  EMPTY,
  type OfferResult,
} from "../../common/channel/channel-buffer.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import { decode } from "../../values/codec.js";
import { PLAIN } from "../../values/encoded.js";
import { toStorableError } from "../../values/storable-error.js";
import { copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import {
  blockOf,
  freePayload,
  immediateValue,
  LOST_CAUSE,
  type PreparedValue,
  prepareValue,
  snapshotValue,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";

/** Closing must not fail, or other threads would wait for ever. So a cause that cannot be stored is replaced. */
export function prepareCause(cause: unknown, { channel }: ThreadContext): PreparedValue {
  for (const convert of [(same: unknown): unknown => same, toStorableError]) {
    try {
      return prepareValue(convert(cause), channel);
    } catch {
      // The cause cannot be shared in this form.
    }
  }
  return LOST_CAUSE;
}

/**
 * Moves a channel's values and its cause into and out of the heap. A subclass is the queue of their payloads.
 * It names its oldest value by a position and by a versioned word, which changes when that value is taken.
 */
export abstract class HeapBuffer implements ChannelBuffer<unknown>, SharedForm {
  readonly region: StorageRegion;
  readonly capacity: number;
  protected readonly heap: Heap;
  protected readonly context: ThreadContext;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    this.region = region;
    this.capacity = region.size;
    this.heap = heap;
    this.context = context;
  }

  abstract offer(prepared: PreparedValue): OfferResult;
  abstract size(): number;
  abstract isClosed(): boolean;

  /** Does what `poll` does. It passes `isWanted` on to `take`. */
  protected abstract removeOldest(isWanted: boolean): unknown;
  /** Closes the queue, and returns whether this is the cause that it keeps. */
  protected abstract closeQueue(cause: number): boolean;
  protected abstract causePayload(): number;
  /** Whether the value has not been taken, as far as a load can tell. */
  protected abstract seemsOldest(position: number, word: bigint): boolean;
  /** As for a slot, only a read-modify-write orders a plain copy before any reuse of the block. */
  protected abstract validate(position: number, word: bigint): boolean;
  /** Takes the value out of the queue. Returns `false` if another thread has done so. */
  protected abstract vacate(position: number, word: bigint): boolean;

  prepare(value: unknown): PreparedValue {
    return prepareValue(value, this.context.channel);
  }

  snapshot(prepared: PreparedValue): PreparedValue {
    return snapshotValue(prepared, this.context.scratches);
  }

  poll(): unknown {
    return this.removeOldest(true);
  }

  clear(): void {
    for (;;) {
      const result = this.removeOldest(false);
      if (result === DRAINED || result === EMPTY) return;
    }
  }

  close(cause: unknown): void {
    if (!this.isClosed()) this.closeWith(prepareCause(cause, this.context));
  }

  /** Like `close`, for a cause that has been encoded. */
  closeWith(cause: PreparedValue): void {
    let payload = LOST_CAUSE;
    try {
      payload = writePayload(this.heap, cause, 0);
    } catch {
      // The heap is full.
    }
    if (!this.closeQueue(payload)) freePayload(this.heap, payload);
  }

  cause(): unknown {
    const payload = this.causePayload();
    if (payload === LOST_CAUSE) return new Error("The cause did not fit into the shared heap");
    if (blockOf(payload) === 0) return immediateValue(payload);
    const { scratches } = this.context;
    // This block is never freed, so the copy needs no validation.
    const copy =
      copyBlock(this.heap, blockOf(payload), scratches, () => true) ?? throwHeapDamaged();
    try {
      return decode(copy, scratches);
    } catch (error) {
      // The cause's class is not registered in this thread. The channel is closed all the same, so that
      // error serves as the cause.
      return error;
    }
  }

  /** Returns the oldest value, or EMPTY if another thread took it first. It decodes only what is wanted. */
  protected take(payload: number, position: number, word: bigint, isWanted: boolean): unknown {
    if (blockOf(payload) === 0 || !isWanted) {
      if (!this.vacate(position, word)) return EMPTY;
      freePayload(this.heap, payload);
      return isWanted ? immediateValue(payload) : undefined;
    }
    const { scratches } = this.context;
    const seemsCurrent = (): boolean => this.seemsOldest(position, word);
    const copy = copyBlock(this.heap, blockOf(payload), scratches, seemsCurrent);
    // Decoding an instance of a class can throw, and a receive that throws must leave the value in the
    // channel. So such a value is decoded before it is taken.
    const mayThrow = copy === undefined || copy.type > PLAIN;
    if (mayThrow && !this.validate(position, word)) return EMPTY;
    const value = mayThrow ? decode(copy ?? throwHeapDamaged(), scratches) : undefined;
    if (!this.vacate(position, word)) return EMPTY;
    freePayload(this.heap, payload);
    return mayThrow ? value : decode(copy, scratches);
  }
}

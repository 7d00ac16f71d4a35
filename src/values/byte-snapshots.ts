type Binary = ArrayBufferLike | ArrayBufferView;

function viewOf(binary: Binary): DataView {
  return ArrayBuffer.isView(binary)
    ? new DataView(binary.buffer, binary.byteOffset, binary.byteLength)
    : new DataView(binary);
}

/**
 * Copies of the bytes that were written for what `pack` returned. A `pack` may fill one buffer anew for
 * each instance, so a buffer that comes again is a repeat only if its bytes are still the same.
 */
export class ByteSnapshots {
  readonly #copies = new Map<object, DataView>();

  /** Only the first bytes are kept, since a repeat refers to the first copy of an object. */
  add(binary: Binary, bytes: Uint8Array): void {
    if (!this.#copies.has(binary)) this.#copies.set(binary, new DataView(bytes.slice().buffer));
  }

  /** Adds a view that was written as a part of its buffer. It takes no copy of its own. */
  addPart(view: ArrayBufferView): void {
    const copy = this.#copies.get(view.buffer);
    if (!copy || this.#copies.has(view)) return;
    this.#copies.set(view, new DataView(copy.buffer, view.byteOffset, view.byteLength));
  }

  hasChanged(object: object): boolean {
    const copy = this.#copies.get(object);
    return copy !== undefined && !matches(copy, 0, viewOf(object as Binary));
  }

  /** Whether the view's buffer has changed in the part that the view covers. */
  hasChangedUnder(view: ArrayBufferView): boolean {
    const copy = this.#copies.get(view.buffer);
    return copy !== undefined && !matches(copy, view.byteOffset, viewOf(view));
  }
}

function matches(copy: DataView, offset: number, current: DataView): boolean {
  const length = current.byteLength;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    if (current.getInt32(at, true) !== copy.getInt32(offset + at, true)) return false;
  }
  for (; at < length; at++) if (current.getUint8(at) !== copy.getUint8(offset + at)) return false;
  return true;
}

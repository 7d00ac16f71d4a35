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

  /** Adds a view that was written as the whole of its buffer. It takes no copy of its own. */
  addView(view: ArrayBufferView): void {
    const copy = this.#copies.get(view.buffer);
    if (copy && !this.#copies.has(view)) this.#copies.set(view, copy);
  }

  hasChanged(object: object): boolean {
    const copy = this.#copies.get(object);
    return copy !== undefined && !matches(copy, viewOf(object as Binary));
  }
}

function matches(copy: DataView, current: DataView): boolean {
  const length = current.byteLength;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    if (current.getInt32(at, true) !== copy.getInt32(at, true)) return false;
  }
  for (; at < length; at++) if (current.getUint8(at) !== copy.getUint8(at)) return false;
  return true;
}

type Binary = ArrayBufferLike | ArrayBufferView;

function bytesOf(binary: Binary): Uint8Array {
  return ArrayBuffer.isView(binary)
    ? new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength)
    : new Uint8Array(binary);
}

/**
 * Copies of the buffers and views that `pack` has returned. A `pack` may fill one buffer anew for each
 * instance, so a buffer that comes again is a repeat only if its bytes are still the same.
 */
export class ByteSnapshots {
  readonly #copies = new Map<object, Uint8Array>();

  /** Keeps the bytes that `binary` had when it was first added. */
  add(binary: Binary): void {
    if (!this.#copies.has(binary)) this.#copies.set(binary, bytesOf(binary).slice());
  }

  hasChanged(object: object): boolean {
    const copy = this.#copies.get(object);
    return copy !== undefined && !matches(copy, 0, object as Binary);
  }

  /** Whether the view's buffer has changed in the part that the view covers. */
  hasChangedUnder(view: ArrayBufferView): boolean {
    const copy = this.#copies.get(view.buffer);
    return copy !== undefined && !matches(copy, view.byteOffset, view);
  }
}

function matches(copy: Uint8Array, offset: number, binary: Binary): boolean {
  const bytes = bytesOf(binary);
  for (let at = 0; at < bytes.length; at++) if (bytes[at] !== copy[offset + at]) return false;
  return true;
}

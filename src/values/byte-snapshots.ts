import { MAX_VALUE_BYTES } from "./encoded.js";

type Binary = ArrayBufferLike | ArrayBufferView;

function bytesOf(binary: Binary): Uint8Array {
  return ArrayBuffer.isView(binary)
    ? new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength)
    : new Uint8Array(binary);
}

interface Snapshot {
  readonly copy: Uint8Array;
  bytesFoundUnchanged: number;
}

/**
 * Copies of the buffers and views that `pack` has returned. A `pack` may fill one buffer anew for each
 * instance, so a buffer that comes again is a repeat only if its bytes are still the same.
 */
export class ByteSnapshots {
  readonly #snapshots = new Map<object, Snapshot>();

  /** Keeps the bytes that `binary` had when it was first added. */
  add(binary: Binary): void {
    if (this.#snapshots.has(binary)) return;
    this.#snapshots.set(binary, { copy: bytesOf(binary).slice(), bytesFoundUnchanged: 0 });
  }

  hasChanged(object: object): boolean {
    const snapshot = this.#snapshots.get(object);
    return snapshot !== undefined && differs(snapshot, 0, object as Binary);
  }

  /** Whether the view's buffer has changed in the part that the view covers. */
  hasChangedUnder(view: ArrayBufferView): boolean {
    const snapshot = this.#snapshots.get(view.buffer);
    return snapshot !== undefined && differs(snapshot, view.byteOffset, view);
  }
}

function differs(snapshot: Snapshot, offset: number, binary: Binary): boolean {
  // Many instances may refer to one large table, and comparing it for each would take minutes. Bytes of
  // their own could not add up to more than a value's limit, so from then on the buffer counts as such
  // a table.
  if (snapshot.bytesFoundUnchanged > MAX_VALUE_BYTES) return false;
  const { copy } = snapshot;
  const bytes = bytesOf(binary);
  for (let at = 0; at < bytes.length; at++) if (bytes[at] !== copy[offset + at]) return true;
  snapshot.bytesFoundUnchanged += bytes.length;
  return false;
}

// What a user might write in place of a Channel: msgpackr's bytes in a ring buffer, each message after its
// length. It serves one sender and one receiver, and it keeps neither repeated objects nor classes.
import { pack, unpack } from "msgpackr";

const RING_BYTES = 2 ** 24;
const MAX_MESSAGE_BYTES = 2 ** 21;
/** These count 32-bit words, so the two positions are two cache lines apart. */
const [HEAD, TAIL] = [0, 32];
const POSITION_BYTES = 256;

/** The position after a message. It is a multiple of eight, where shared memory is copied fastest. */
const after = (position, length) => (position + 8 + length + 7) & ~7;

export class PackedRing {
  #positions;
  #bytes;
  #words;
  // msgpackr reads strings faster from a Buffer.
  #message = globalThis.Buffer?.alloc(MAX_MESSAGE_BYTES) ?? new Uint8Array(MAX_MESSAGE_BYTES);

  /** A message that begins near the end of the ring runs on into spare room, so none is split. */
  constructor(buffer = new SharedArrayBuffer(POSITION_BYTES + RING_BYTES + MAX_MESSAGE_BYTES)) {
    this.buffer = buffer;
    this.#positions = new Int32Array(buffer, 0, POSITION_BYTES / 4);
    this.#bytes = new Uint8Array(buffer, POSITION_BYTES);
    this.#words = new Int32Array(buffer, POSITION_BYTES);
  }

  send(value) {
    const message = pack(value);
    const tail = Atomics.load(this.#positions, TAIL);
    const next = after(tail, message.length);
    while (((next - Atomics.load(this.#positions, HEAD)) | 0) > RING_BYTES);
    const at = tail & (RING_BYTES - 1);
    this.#words[at / 4] = message.length;
    this.#bytes.set(message, at + 8);
    Atomics.store(this.#positions, TAIL, next);
  }

  receive() {
    const head = Atomics.load(this.#positions, HEAD);
    while (Atomics.load(this.#positions, TAIL) === head);
    const at = head & (RING_BYTES - 1);
    const length = this.#words[at / 4];
    this.#message.set(this.#bytes.subarray(at + 8, at + 8 + length));
    Atomics.store(this.#positions, HEAD, after(head, length));
    return unpack(this.#message, length);
  }
}

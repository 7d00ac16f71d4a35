import { ByteViews } from "../../values/byte-views.js";
import { Scratch } from "../../values/scratch.js";
import { CHUNK_BYTES, PAGE_CHUNKS } from "./layout.js";

/** Up to this many bytes a loop is quicker than a call into the runtime. */
const MAX_LOOPED_BYTES = 256;

let scratchOfRun: Scratch | undefined;

/** Browsers cannot convert text in shared memory, so the text of each run passes through this. */
function textScratch(): Scratch {
  return (scratchOfRun ??= new Scratch(new ArrayBuffer(PAGE_CHUNKS * CHUNK_BYTES)));
}

/** Makes all non-atomic accesses to a heap, which give no ordering between threads. */
export class Bytes {
  protected readonly heap: ByteViews;

  constructor(buffer: SharedArrayBuffer, byteLength: number) {
    this.heap = new ByteViews(buffer, 0, byteLength);
  }

  writeWord(word: number, at: number): void {
    this.heap.view.setInt32(at, word, true);
  }

  readWord(at: number): number {
    return this.heap.view.getInt32(at, true);
  }

  write(source: ByteViews, start: number, end: number, at: number): void {
    this.copy(source, start, end, this.heap, at);
  }

  read(start: number, end: number, target: ByteViews, at: number): void {
    this.copy(this.heap, start, end, target, at);
  }

  writeText(text: string, isWide: boolean, at: number): void {
    const scratch = textScratch();
    if (isWide) scratch.writeWide(text, 0);
    else scratch.writeNarrow(text, 0);
    this.write(scratch, 0, text.length * (isWide ? 2 : 1), at);
  }

  readText(start: number, end: number, isWide: boolean): string {
    const scratch = textScratch();
    this.read(start, end, scratch, 0);
    return scratch.readText(end - start, isWide);
  }

  protected copyAtOnce(source: Uint8Array, target: Uint8Array, at: number): void {
    target.set(source, at);
  }

  private copy(source: ByteViews, start: number, end: number, target: ByteViews, at: number): void {
    const length = end - start;
    if (length > MAX_LOOPED_BYTES || length < 4)
      return this.copyAtOnce(source.bytes.subarray(start, end), target.bytes, at);
    const from = source.view;
    const to = target.view;
    // The last word overlaps the one before it, so that no single bytes are left.
    const last = length - 4;
    for (let done = 0; done < last; done += 4)
      to.setInt32(at + done, from.getInt32(start + done, true), true);
    to.setInt32(at + last, from.getInt32(start + last, true), true);
  }
}

export type BytesClass = typeof Bytes;

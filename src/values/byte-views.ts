/** Two views of the same bytes: an array for bulk copies, and a DataView for words and doubles. */
export class ByteViews {
  readonly bytes: Uint8Array;
  readonly view: DataView;

  constructor(buffer: ArrayBufferLike, offset = 0, length = buffer.byteLength) {
    this.bytes = new Uint8Array(buffer, offset, length);
    this.view = new DataView(buffer, offset, length);
  }
}

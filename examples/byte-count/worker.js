import { closeSync, openSync, readSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { attach } from "multiplatform-atomics";

const { path, chunkSize, chunks, nextChunk, counts, stop } = attach(workerData);
const file = openSync(path);
const bytes = new Uint8Array(chunkSize);

while (!stop.load()) {
  const chunk = nextChunk.fetchAndIncrement();
  if (chunk >= chunks) break;
  const length = readSync(file, bytes, 0, chunkSize, chunk * chunkSize);
  // Tallying privately first makes it 256 shared adds a chunk, not one a byte.
  const tally = new Int32Array(256);
  for (let index = 0; index < length; index++) tally[bytes[index]]++;
  tally.forEach((count, byte) => counts.plusAssignAt(byte, count));
}
closeSync(file);

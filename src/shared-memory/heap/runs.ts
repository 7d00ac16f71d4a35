/*
 * A run is up to 256 neighbouring chunks, named by one 32-bit word: its first chunk in the low 24 bits
 * and its length less one in the high 8. The word 0 is no run, since chunk 0 is never handed out.
 */
export const CHUNK_BYTES = 64;
export const CHUNK_WORDS = 16;

export const MAX_RUN = 256;
/** A slot has only 30 bits in which to name the first run of its chain. */
export const MAX_FIRST_RUN = 64;

export function runOf(chunk: number, length: number): number {
  return ((length - 1) << 24) | chunk;
}

export function startOf(run: number): number {
  return run & 0xffffff;
}

export function lengthOf(run: number): number {
  return (run >>> 24) + 1;
}

export function endOf(run: number): number {
  return startOf(run) + lengthOf(run);
}

/** The one run that `first` and the run just after it make, or 0 if they make none. */
export function joined(first: number, second: number): number {
  const length = lengthOf(first) + lengthOf(second);
  const fits = first !== 0 && endOf(first) === startOf(second) && length <= MAX_RUN;
  return fits ? runOf(startOf(first), length) : 0;
}

/** Adds the runs that cover the chunks from `start` to before `end`. */
export function cover(runs: number[], start: number, end: number): void {
  for (let chunk = start; chunk < end;) {
    const length = Math.min(end - chunk, MAX_RUN);
    runs.push(runOf(chunk, length));
    chunk += length;
  }
}

/** The same chunks in as few runs as they allow. */
export function merged(pieces: number[]): number[] {
  pieces.sort((a, b) => startOf(a) - startOf(b));
  const runs: number[] = [];
  let start = startOf(pieces[0]);
  let end = start;
  for (const piece of pieces) {
    if (startOf(piece) !== end) {
      cover(runs, start, end);
      start = startOf(piece);
    }
    end = endOf(piece);
  }
  cover(runs, start, end);
  return runs;
}

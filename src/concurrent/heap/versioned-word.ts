// A 64-bit word of two 32-bit halves, which one compare-and-set replaces together. Going through
// typed arrays is much faster than bigint shifts.
const scratch = /* @__PURE__ */ new ArrayBuffer(8);
const halves = /* @__PURE__ */ new Int32Array(scratch);
const whole = /* @__PURE__ */ new BigInt64Array(scratch);

export function packWord(payload: number, version: number): bigint {
  halves[0] = payload;
  halves[1] = version;
  return whole[0];
}

export function payloadOf(word: bigint): number {
  whole[0] = word;
  return halves[0];
}

export function versionOf(word: bigint): number {
  whole[0] = word;
  return halves[1];
}

/** Wraps around, skipping 0, which stands for "never seen". */
export function nextVersion(version: number): number {
  return (version + 1) | 0 || 1;
}

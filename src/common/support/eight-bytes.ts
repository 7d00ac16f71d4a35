// Write through one view and at once read through another. That is much faster than bigint shifts.
const scratch = /* @__PURE__ */ new ArrayBuffer(8);

export const asBytes = /* @__PURE__ */ new Uint8Array(scratch);
export const asWords = /* @__PURE__ */ new Int32Array(scratch);
export const asLong = /* @__PURE__ */ new BigInt64Array(scratch);
export const asDouble = /* @__PURE__ */ new Float64Array(scratch);

// These are views of the same eight bytes. Writing through one and reading through another converts a
// value much faster than bigint shifts do.
const scratch = /* @__PURE__ */ new ArrayBuffer(8);

export const asWords = /* @__PURE__ */ new Int32Array(scratch);
export const asLong = /* @__PURE__ */ new BigInt64Array(scratch);
export const asDouble = /* @__PURE__ */ new Float64Array(scratch);

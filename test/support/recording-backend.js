/** A whole custom backend on plain arrays that writes every primitive call to `log`. */
export function recordingBackend(log = []) {
  function cellsOn(kind, values) {
    const wrap = kind === "int32" ? (value) => value | 0 : (value) => BigInt.asIntN(64, value);
    const modify =
      (name, compute) =>
      (index, ...operands) => {
        log.push([name, index, ...operands]);
        const old = values[index];
        values[index] = wrap(compute(old, ...operands));
        return old;
      };
    return {
      load: modify("load", (old) => old),
      store: modify("store", (_, value) => value),
      exchange: modify("exchange", (_, value) => value),
      compareExchange: modify("compareExchange", (old, expected, value) =>
        old === expected ? value : old,
      ),
      add: modify("add", (old, delta) => old + delta),
      and: modify("and", (old, mask) => old & mask),
      or: modify("or", (old, mask) => old | mask),
      xor: modify("xor", (old, mask) => old ^ mask),
      waitAsync: () => undefined,
      notify: () => 0,
    };
  }
  return {
    name: "recording",
    shared: false,
    canBlock: false,
    allocate: (kind, size) => cellsOn(kind, Array(size).fill(kind === "int32" ? 0 : 0n)),
    view: ({ kind, buffer, byteOffset, size }) =>
      cellsOn(kind, new (kind === "int32" ? Int32Array : BigInt64Array)(buffer, byteOffset, size)),
  };
}

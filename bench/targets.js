// The most that a row's ratio should be. A row without a target is only reported.
const { bun, node } = globalThis.process?.versions ?? {};

/** Bun's own calls are several times as fast as V8's, so the same overhead is a far larger ratio there. */
const onV8 = (ratio) => (bun ? undefined : ratio);
/** What `postMessage` costs differs tenfold between runtimes. */
const onNode = (ratio) => (node ? onV8(ratio) : undefined);

export const TARGETS = {
  int: onV8(1.15),
  long: onV8(1.3),
  lock: onV8(1.5),
  mapAdd: onNode(6),
  mapGet: onNode(7),
  mapUncachedGet: onNode(12),
  mapInsert: onNode(12),
  aged: 1.5,
  value: onNode(1.25),
  smallValue: onNode(1),
  smallValueStream: onNode(0.5),
};

// The most that a row's ratio should be. A row without a target is only reported.
const { bun, node } = globalThis.process?.versions ?? {};

/** Bun's own calls are several times as fast as V8's, so the same overhead is a far larger ratio there. */
const byEngine = (onV8, onBun) => (bun ? onBun : onV8);
/** What `postMessage` costs differs tenfold between runtimes. */
const onNode = (ratio) => (node ? byEngine(ratio) : undefined);

export const TARGETS = {
  int: byEngine(1.15, 1.25),
  /** Java's names, which add a wrapper. */
  wrappedInt: byEngine(1.15),
  long: byEngine(1.3),
  lock: byEngine(1.5, 5),
  mapAdd: onNode(6),
  mapGet: onNode(7),
  mapUncachedGet: onNode(12),
  smallMapInsert: onNode(35),
  largeMapInsert: onNode(10),
  mapIteration: onNode(100),
  aged: 1.5,
  unbounded: 1.5,
  cacheHit: 1.5,
  cacheMiss: 3,
  /** How many points a cache's hit rate may be below that of lru-cache. */
  cacheHitRatePoints: 3,
  record: onNode(1),
  manifest: onNode(1.2),
  value: onNode(1.25),
  /** Long text and bytes, whose time is that of their copies. */
  bulk: onNode(2),
  reference: onNode(1.75),
  smallValueStream: onNode(0.75),
};

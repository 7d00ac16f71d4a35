import { markdownTable } from "../test/support/generated-docs.js";

export function formatNumber(value) {
  if (value === undefined) return "-";
  return value.toFixed(value >= 100 || value === 0 ? 0 : value >= 10 ? 1 : 2);
}

/** Judged as printed, to two decimals. */
export function isMiss({ ratio, max }) {
  return max !== undefined && Number(ratio.toFixed(2)) > Number(max.toFixed(2));
}

/** Such as "2 of 20", where 20 rows have a target. */
export function countMisses(results) {
  const judged = results.filter(({ max }) => max !== undefined);
  return `${judged.filter(isMiss).length} of ${judged.length}`;
}

/** For the stores, whose calls take microseconds. */
export function storeTable(results) {
  const rows = results.map(({ name, against, ours, baseline, ratio }) => [
    name,
    against,
    ...[ours, baseline].map((nanoseconds) => formatNumber(nanoseconds / 1000)),
    formatNumber(ratio),
  ]);
  return markdownTable([["Row", "Baseline", "µs", "Baseline µs", "Ratio"], ...rows]);
}

export function formatNumber(value) {
  if (value === undefined) return "-";
  return value.toFixed(value >= 100 || value === 0 ? 0 : value >= 10 ? 1 : 2);
}

/** Judged as printed, to two decimals. */
export function isMiss({ ratio, max }) {
  return max !== undefined && Number(ratio.toFixed(2)) > Number(max.toFixed(2));
}

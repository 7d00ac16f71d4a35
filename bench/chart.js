import { isMiss } from "./report.js";

const COLOURS = ["#1f5fbf", "#7fb2f0", "#d98a1f", "#2f8f5b"];
const [WIDTH, LEFT, TOP, BAR, GAP] = [860, 270, 74, 11, 12];
/** Pixels for a ratio of 1. Long bars are cut short, so every target must fit at this scale. */
const SCALE = 300;

const text = (x, y, content, attributes = "") =>
  `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;

/** An SVG bar chart of the rows called `names`: a bar for each runtime, and a tick at the target. */
export function drawChart(runtimes, names) {
  const rowHeight = runtimes.length * BAR + GAP;
  const height = TOP + names.length * rowHeight + 24;
  const xOf = (ratio) => Math.round(Math.min(LEFT + ratio * SCALE, WIDTH - 70));
  const legend = runtimes.map(
    ({ label }, index) =>
      `<rect x="${LEFT + index * 140}" y="40" width="11" height="11" fill="${COLOURS[index]}"/>${text(LEFT + index * 140 + 16, 50, label)}`,
  );
  const rows = names.map((name, position) => {
    const top = TOP + position * rowHeight;
    const results = runtimes.map((runtime) =>
      runtime.results.find((result) => result.name === name),
    );
    const { max } = results[0];
    const target = max === undefined ? 0 : xOf(max);
    const bars = results.map((result, index) => {
      const [y, end] = [top + index * BAR, xOf(result.ratio)];
      const label = `${result.ratio.toFixed(2)}${isMiss(result) ? " miss" : ""}`;
      return `<rect x="${LEFT}" y="${y}" width="${end - LEFT}" height="${BAR - 1}" fill="${COLOURS[index]}"/>${text(Math.max(end, target) + 5, y + 9, label, 'font-size="10"')}`;
    });
    const caption =
      text(LEFT - 10, top + 19, name, 'text-anchor="end"') +
      text(
        LEFT - 10,
        top + 33,
        `against ${results[0].against}`,
        'text-anchor="end" font-size="10" fill="#666"',
      );
    const tick = `<path d="M${target} ${top - 2}v${rowHeight - GAP + 3}" stroke="#c22" stroke-width="2"/>`;
    return `${caption}${bars.join("")}${target ? tick : ""}`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
${text(16, 24, "Time as a ratio of the baseline. Shorter is better; a red tick is the target on Node.", 'font-size="14"')}
<path d="M${xOf(1)} ${TOP - 8}V${height - 24}" stroke="#bbb"/>${text(xOf(1), height - 9, "1 = the baseline", 'text-anchor="middle"')}
${[...legend, ...rows].join("\n")}
</svg>
`;
}

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./child.js";

/** Rows of cells, the first being the header, as an aligned Markdown table. */
export function markdownTable([header, ...rows]) {
  const widths = header.map((_, column) =>
    Math.max(3, ...[header, ...rows].map((row) => row[column].length)),
  );
  const line = (cells) =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

/** Replaces what stands between `<!-- generated: name -->` and the next `<!-- /generated -->`. */
export function writeGenerated(page, name, text) {
  const path = join(root, page);
  const marked = new RegExp(`(<!-- generated: ${name} -->).*?(<!-- /generated -->)`, "s");
  const before = readFileSync(path, "utf8");
  if (!marked.test(before)) throw new Error(`${page} has no generated part called ${name}`);
  writeFileSync(
    path,
    before.replace(marked, (_, open, close) => `${open}\n\n${text}\n\n${close}`),
  );
}

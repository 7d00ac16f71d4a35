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

/** Replaces what stands between a page's `<!-- generated -->` markers. */
export function writeGenerated(page, text) {
  const path = join(root, page);
  const marked = /(<!-- generated -->).*(<!-- \/generated -->)/s;
  writeFileSync(
    path,
    readFileSync(path, "utf8").replace(
      marked,
      (_, open, close) => `${open}\n\n${text}\n\n${close}`,
    ),
  );
}

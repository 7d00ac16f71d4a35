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

/** Splits a page into the text between `<!-- generated: name -->` and the next `<!-- /generated -->`, and the rest. */
function partsOf(page, name) {
  const marked = new RegExp(`^(.*<!-- generated: ${name} -->)(.*?)(<!-- /generated -->.*)$`, "s");
  const parts = marked.exec(readFileSync(join(root, page), "utf8"));
  if (!parts) throw new Error(`${page} has no generated part called ${name}`);
  return parts.slice(1);
}

export const readGenerated = (page, name) => partsOf(page, name)[1].trim();

export function writeGenerated(page, name, text) {
  const [before, , after] = partsOf(page, name);
  writeFileSync(join(root, page), `${before}\n\n${text}\n\n${after}`);
}

import { MAX_TEXT_LENGTH } from "../core/listing.js";
import { jsonOf, type PrintStyle, textOf } from "../core/printing.js";
import type { MapKey } from "./keys.js";
import { entriesOf, type MapStorage } from "./map-entries.js";

type Entries = MapStorage<MapKey, unknown>;

function format(map: Entries, show: (value: unknown) => string, maxEntries: number): string {
  const shown: string[] = [];
  let length = 0;
  for (const [key, value] of entriesOf(map)) {
    if (shown.length >= maxEntries || length >= MAX_TEXT_LENGTH) {
      // Other threads may have deleted entries meanwhile, but this one is known to be left.
      shown.push(`... ${Math.max(map.form.size() - shown.length, 1)} more items`);
      break;
    }
    const entry = `${show(key)} => ${show(value)}`;
    shown.push(entry);
    length += entry.length + ", ".length;
  }
  return `{${shown.join(", ")}}`;
}

/** How a map is printed. */
export const AS_ENTRIES: PrintStyle<Entries> = {
  text: (map) => format(map, textOf, Infinity),
  json: (map) => Array.from(entriesOf(map), (entry) => entry.map(jsonOf)),
  inspect: (map, { show, maxElements }) => format(map, show, maxElements),
};

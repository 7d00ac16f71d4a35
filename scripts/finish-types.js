import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Takes the `#private` marks out of the built declarations. A mapped type drops them, so with them
 * Vue's `ref(atomic).value`, or any `Readonly<AtomicInt>`, would no longer be an `AtomicInt`.
 * Then copies each for CommonJS, which tsup would compile all over again.
 */
export function finishTypes() {
  for (const name of readdirSync("dist", { recursive: true })) {
    if (!name.endsWith(".d.ts")) continue;
    const path = join("dist", name);
    const text = readFileSync(path, "utf8").replace(/^ *#private;\r?\n/gm, "");
    writeFileSync(path, text);
    writeFileSync(path.replace(/ts$/, "cts"), text.replace(/('\.[^']*\.)js'/g, "$1cjs'"));
  }
}

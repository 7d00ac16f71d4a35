// Values that were not shaped for this package, from the files that `npm ci` installs. Each is JSON, so
// that every runtime gets the same ones and can make new objects of them for each round.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, extname, join } from "node:path";
import ts from "typescript";
import { root } from "../test/support/child.js";

const SMALL_COUNT = 2000;
const TABLE_ROWS = 200;
const LANGUAGES = ["ja", "ru", "zh-cn", "ko"];

const read = (path) => readFileSync(join(root, path), "utf8");

/** At most `count` of the items, evenly spread. */
function spread(items, count) {
  const length = Math.min(count, items.length);
  return Array.from({ length }, (_, at) => items[Math.floor((at * items.length) / length)]);
}

function installedFiles() {
  return readdirSync(join(root, "node_modules"), { recursive: true })
    .filter((path) => !path.startsWith("."))
    .sort()
    .map((path) => join("node_modules", path))
    .map((path) => ({ path, stats: statSync(join(root, path)) }))
    .filter(({ stats }) => stats.isFile());
}

function logEvents(files) {
  return Object.values(ts.Diagnostics).map(({ category, code, message }, at) => ({
    level: ts.DiagnosticCategory[category].toLowerCase(),
    time: Math.round(files[at].stats.mtimeMs),
    code,
    msg: message,
    ...(category === ts.DiagnosticCategory.Error && {
      source: { file: basename(files[at].path), line: at },
    }),
  }));
}

function translations() {
  return LANGUAGES.flatMap((language) => {
    const path = `node_modules/typescript/lib/${language}/diagnosticMessages.generated.json`;
    return Object.values(JSON.parse(read(path))).map((text, id) => ({ id, language, text }));
  });
}

function tables(files) {
  const rows = files.map(({ path, stats }) => ({
    path,
    extension: extname(path),
    size: stats.size,
    modified: stats.mtimeMs,
    isExecutable: (stats.mode & 0o100) !== 0,
  }));
  return Array.from({ length: 16 }, (_, at) => rows.slice(at * TABLE_ROWS, (at + 1) * TABLE_ROWS));
}

/** Returns each kind's values, as JSON texts. */
export function readRealValues() {
  const files = installedFiles();
  const named = (name) => files.filter(({ path }) => basename(path) === name);
  const some = spread(files, SMALL_COUNT);
  const kinds = {
    jobs: some.map(({ path, stats }, id) => ({ id, path, size: stats.size })),
    "log events": spread(logEvents(files), SMALL_COUNT),
    triples: some.map(({ path, stats }) => [
      Math.log1p(stats.size),
      Math.sqrt(path.length),
      stats.size / path.length,
    ]),
    "non-Latin messages": spread(translations(), SMALL_COUNT),
    "lockfile entries": Object.values(JSON.parse(read("package-lock.json")).packages),
    manifests: named("package.json")
      .map(({ path }) => JSON.parse(read(path)))
      .filter(({ version }) => version),
    documents: named("README.md").map(({ path }) => ({ path, text: read(path) })),
    tables: tables(files),
  };
  return Object.fromEntries(
    Object.entries(kinds).map(([kind, values]) => [kind, values.map((it) => JSON.stringify(it))]),
  );
}

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { attach } from "multiplatform-atomics";
import ts from "typescript";
import { addJob, type Crawl } from "./crawl.js";

const SOURCE_FILE = /\.[cm]?[jt]sx?$/;
const RESOLUTION = { moduleResolution: ts.ModuleResolutionKind.Bundler, allowJs: true };

const crawl = attach<Crawl>(workerData);

/** The files of packages are visited only if something imports them. */
function visitFolder(folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const isWanted = entry.isDirectory()
      ? entry.name !== "node_modules"
      : entry.isFile() && SOURCE_FILE.test(entry.name);
    if (isWanted) addJob(crawl, join(folder, entry.name));
  }
}

function specifiersIn(text: string): string[] {
  return crawl.parsed.getOrCompute(createHash("sha256").update(text).digest("base64"), () => {
    crawl.parses.incrementAndFetch();
    return ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
  });
}

function visitFile(path: string): void {
  const modules = specifiersIn(readFileSync(path, "utf8")).flatMap(
    (specifier) => ts.resolveModuleName(specifier, path, RESOLUTION, ts.sys).resolvedModule ?? [],
  );
  for (const imported of new Set(modules.map(({ resolvedFileName }) => join(resolvedFileName)))) {
    crawl.importers.addAndFetch(imported, 1);
    addJob(crawl, imported);
  }
  crawl.files.incrementAndFetch();
}

for (const path of crawl.jobs) {
  if (statSync(path).isDirectory()) visitFolder(path);
  else visitFile(path);
  // A job counts the jobs that it finds before it ends, so zero means that no more can come.
  if (crawl.pending.decrementAndFetch() === 0) crawl.jobs.close();
}

import { fileURLToPath } from "node:url";

const PACKAGE = /^multiplatform-atomics(?:\/(\w+))?$/;

/**
 * The id of a file in src/ as part of one platform's build. Each platform needs its own instance of the
 * common modules, and Vite makes one for each query. Node's have none, so a test can import those by path.
 */
function idOf(path, platform) {
  const file = fileURLToPath(new URL(`../src/${path}`, import.meta.url));
  return ["browser", "single"].includes(platform) ? `${file}?platform=${platform}` : file;
}

/** A Vite plugin that lets tests import the source. With `replacesBuild`, the package's name leads there too. */
export function sourcePlugin({ replacesBuild }) {
  return {
    name: "source",
    enforce: "pre",
    async resolveId(name, importer = "") {
      const [importerFile, query] = importer.split("?platform=");
      const platform = query ?? "node";
      if (name === "#platform") return idOf(`${platform}/platform.ts`, platform);
      if (name === "#main") return idOf("node/index.ts");
      if (replacesBuild && PACKAGE.test(name)) {
        const [, entry = "node"] = PACKAGE.exec(name);
        return idOf(`${entry}/index.ts`, entry);
      }
      if (!query || !name.startsWith(".")) return undefined;
      return `${(await this.resolve(name, importerFile)).id}?platform=${platform}`;
    },
  };
}

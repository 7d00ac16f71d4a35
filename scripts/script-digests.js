import { createHash } from "node:crypto";
import { build } from "esbuild";

/** Gives the SHA-1 of each Lua script, by its name. */
async function scriptDigests() {
  const { outputFiles } = await build({
    entryPoints: ["src/distributed/drivers/redis/lua/all.ts"],
    bundle: true,
    format: "esm",
    write: false,
  });
  const scripts = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  return Object.fromEntries(
    Object.values(scripts).map(({ name, text }) => [
      name,
      createHash("sha1").update(text()).digest("hex"),
    ]),
  );
}

/** The constants that a bundler has to define for `src/distributed`. */
export async function definitions() {
  return { SCRIPT_DIGESTS: JSON.stringify(JSON.stringify(await scriptDigests())) };
}

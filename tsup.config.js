import { copyFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { defineConfig } from "tsup";

const PLATFORMS = ["node", "browser", "single"];

const common = {
  format: ["esm", "cjs"],
  target: "es2022",
  platform: "neutral",
  removeNodeProtocol: false,
  silent: true,
  tsconfig: "src/tsconfig.json",
  // Inlines constants, which a user's bundler no longer can once they are `var`s.
  minifySyntax: true,
};

// devalue's hooks for custom runtimes, which only devalue itself calls here. Short names for them
// are what keeps the main entry within its size budget.
const DEVALUE_HOOKS = new RegExp(
  `^(${[
    "(type|tag|values|entries|length|indices|shape)Of|isThenable|(regExp|view)Info|add(Value|Entry)",
    "to(Promise|StringValue|ArrayBuffer)|from(Primitive|ISOString|StringValue|ArrayBuffer|RegExpInfo|ViewInfo)",
    "create(Array|SparseArray|Object|NullPrototypeObject|Set|Map)",
  ].join("|")})$`,
);

function platformBuild(platform) {
  const devalue = platform === "single" ? {} : { devalue: "src/concurrent/references/devalue.ts" };
  const build = {
    ...common,
    outDir: `dist/${platform}`,
    external: ["node:os"],
    esbuildOptions: (options) => void (options.mangleProps = DEVALUE_HOOKS),
    // The bundled copy of devalue must carry its licence.
    onSuccess: () => copyFile("node_modules/devalue/LICENSE", "dist/devalue.LICENSE"),
    esbuildPlugins: [
      {
        name: "platform",
        setup(esbuild) {
          const path = fileURLToPath(new URL(`src/${platform}/platform.ts`, import.meta.url));
          esbuild.onResolve({ filter: /^#platform$/ }, () => ({ path }));
        },
      },
    ],
  };
  const index = `src/${platform}/index.ts`;
  return [
    { ...build, format: "esm", entry: { index, ...devalue } },
    { ...build, format: "cjs", entry: { index } },
  ];
}

const entries = [...PLATFORMS, "java"].map((name) => [`${name}/index`, `src/${name}/index.ts`]);

export default defineConfig([
  ...PLATFORMS.flatMap(platformBuild),
  {
    ...common,
    entry: ["src/java/index.ts"],
    outDir: "dist/java",
    // Left as an import of the package itself, so that the export conditions pick its backend.
    esbuildPlugins: [
      {
        name: "main-entry",
        setup(esbuild) {
          esbuild.onResolve({ filter: /^multiplatform-atomics$/ }, ({ path }) => ({
            path,
            external: true,
          }));
        },
      },
    ],
  },
  // One run for all declarations, so that every entry has the same classes.
  {
    ...common,
    entry: Object.fromEntries(entries),
    outDir: "dist",
    dts: { only: true, compilerOptions: { baseUrl: "src" } },
  },
]);

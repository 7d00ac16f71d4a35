import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { definitions } from "./scripts/script-digests.js";
import { sourcePlugin } from "./scripts/source-plugin.js";

/** What the quick loop leaves out: files whose tests start threads or processes, or wait for seconds. */
const NOT_QUICK = [
  "test/*.test.js",
  "test/{evidence,recipes,sqlite,types}/**",
  "test/**/{threads,process,memory}.test.js",
  "test/reference/{identity,large-values,pools,shapes}.test.js",
  "test/{backends/happy-dom,distributed/rate-limit,java/classics}.test.js",
  "test/{locks/dead-waker,locks/supervision,objects/error-classes}.test.js",
];

/** These files mostly sleep, on real leases and polls. If they start first, the others run meanwhile. */
const SLEEPERS = /\/test\/(sqlite|watch|distributed)\//;

class SleepersFirst extends BaseSequencer {
  async sort(files) {
    const sleeps = ({ moduleId }) => Number(SLEEPERS.test(moduleId));
    return (await super.sort(files)).sort((first, second) => sleeps(second) - sleeps(first));
  }
}

const LEFT_OUT = {
  quick: NOT_QUICK,
  // This is the stores' whole conformance suite once more, for each journal mode.
  test: ["test/sqlite/beside-application.test.js"],
};

export default defineConfig(async ({ mode }) => {
  const isQuick = mode === "quick";
  return {
    plugins: [sourcePlugin({ replacesBuild: isQuick })],
    define: await definitions(),
    test: {
      include: ["test/**/*.test.js"],
      exclude: ["test/{matrix,postgres,redis}/**", ...(LEFT_OUT[mode] ?? [])],
      // The build is tested as Node loads it, not as Vite would rewrite it.
      server: { deps: { external: [/\/dist\//] } },
      // Loading the source anew for each file would take longer than the tests. So in the quick loop
      // files share their globals and registered classes.
      isolate: !isQuick,
      // Many tests mostly sleep, so there are more workers than cores on a small machine.
      maxWorkers: 4,
      sequence: { sequencer: SleepersFirst },
      execArgv: ["--expose-gc"],
      // Only a guard against hangs: no test depends on being fast.
      testTimeout: 180_000,
      coverage: { include: ["src/**"], reporter: ["text", "html"] },
    },
  };
});

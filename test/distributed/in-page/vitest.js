// As much of vitest as the conformance suite uses, around its own matchers, to run that in a page or on Bun.
import { chai, JestAsymmetricMatchers, JestChaiExpect, JestExtend } from "@vitest/expect";
import { setTimeout as sleep } from "./node.js";

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);
globalThis[Symbol.for("$$jest-matchers-object")] ??= { customEqualityTesters: [] };

export const { expect } = chai;
const tests = [];

export const test = (name, body) => tests.push([name, body]);
test.each = (cases) => (name, body) =>
  cases.forEach((it, at) => test(`${name} (${at})`, () => body(...[it].flat())));

export const describe = (_, define) => define();

const cleanUps = [];
export const onTestFinished = (cleanUp) => cleanUps.unshift(cleanUp);

export const vi = {
  async waitUntil(condition, { interval }) {
    while (!(await condition())) await sleep(interval);
  },
};

/** Gives how many passed, and throws if any failed. */
export async function runTests(isWanted = () => true, afterEach) {
  const wanted = tests.filter(([name]) => isWanted(name));
  const failures = [];
  for (const [name, body] of wanted) {
    try {
      await body();
    } catch (error) {
      failures.push(`${name}: ${error}`);
    }
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
    await afterEach?.();
  }
  if (failures.length > 0) throw new Error(failures.join("\n"));
  return wanted.length;
}

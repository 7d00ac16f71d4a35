// One build of next-app serves every check, the docs' recipes for web apps among them.
import assert from "node:assert/strict";
import { BROWSERS } from "../browsers.js";
import { drivePage } from "../driven-page.js";
import { withNextServer } from "../next-server.js";
import { ISOLATION } from "../page-server.js";
import { versionOf } from "../tools.js";

const jsonIn = async (page, selector) => JSON.parse(await page.textContent(selector));

/** Returns what the smoke suite found in the hydrated client component. */
async function checkPlaces(page, origin) {
  const response = await page.goto(`${origin}/places`);
  for (const [name, value] of Object.entries(ISOLATION))
    assert.equal(await response.headerValue(name), value);
  const hydrated = await jsonIn(page, "#hydrated");
  assert.ifError(hydrated.error);

  const visit = async (path) => (await fetch(origin + path)).json();
  const onNode = [
    await jsonIn(page, "#server-component"),
    await jsonIn(page, "#server-render"),
    await visit("/node"),
    await visit("/api/visit"),
    await visit("/proxy"),
  ];
  assert.deepEqual(
    onNode.map(({ backend, hits }) => [backend, hits]),
    onNode.map((_, position) => ["node", position + 1]),
    "the recipe's counter is one for all code on Node",
  );
  const copies = onNode.filter(({ moduleHits }) => moduleHits === 1).length;
  assert(copies > 1, "a module-level counter is no longer several: docs/react.md says it is");
  assert.deepEqual(await visit("/edge"), { backend: "single", hits: 1, moduleHits: 1 });
  return { ...hydrated, copies };
}

async function checkRecipes(page, origin) {
  const { hits } = await (await fetch(`${origin}/node`)).json();
  const html = await (await page.goto(origin)).text();
  assert(html.includes(`<p>Visit ${hits + 1}, backend unknown</p>`), html);
  await page.getByText(`Visit ${hits + 1}, backend browser`).waitFor();

  await page.goto(`${origin}/primes`);
  const outcome = await page.locator("output", { hasNotText: "Running" }).textContent();
  assert.equal(outcome, "Done: 9592 primes");

  await page.goto(`${origin}/cart`);
  await page.getByText("This tab leads").waitFor();
  await page.click("button");
  await page.getByText("Cart: tea").waitFor();
}

async function checkTraps(page, origin, errors) {
  await page.goto(`${origin}/traps/prop`);
  assert.equal(await page.textContent("p"), "number 7");

  assert.deepEqual(errors, []);
  await Promise.all([page.waitForEvent("pageerror"), page.goto(`${origin}/traps/backend`)]);
  assert.match(errors.pop().message, /React error #418/, "React's number for a failed hydration");

  // The server logs this refusal: "Only plain objects…".
  await page.goto(`${origin}/traps/action`);
  assert.equal(await page.textContent("p"), "7 threw");
}

async function runNext({ folder }) {
  // Skip before the build, not after it.
  BROWSERS.Chromium.find();
  return withNextServer(folder, (origin) =>
    drivePage(async (page, errors) => {
      const { backend, threads, copies } = await checkPlaces(page, origin);
      await checkRecipes(page, origin);
      await checkTraps(page, origin, errors);
      return { backend, threads, note: `node and edge too; a module loads ${copies} times` };
    }),
  );
}

export const nextRow = {
  consumer: "Next.js, built and started, in Chromium",
  version: () => versionOf("next"),
  expected: { backend: "browser", threads: 2 },
  run: runNext,
};

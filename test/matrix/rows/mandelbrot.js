import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { root, run } from "../../support/child.js";
import { BROWSERS, browserVersion, CHROMIUM_FLAGS } from "../browsers.js";

async function drive(page, url, screenshot) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  const statusLike = (pattern) => page.locator("#status", { hasText: pattern }).textContent();
  const progress = () => page.locator("#progress").evaluate((bar) => bar.value);

  await page.goto(url);
  const [, threads = 0, checksum] = (await statusLike(/^Done|^Failed/)).match(
    /(?:on (\d+) workers|inline), checksum (\w+)/,
  );
  const inNode = await run(process.execPath, ["examples/mandelbrot/node.js"]);
  assert(inNode.stdout.includes(`checksum ${checksum}`), "the picture differs from Node's");
  assert.equal(await progress(), 1);
  const middle = await page
    .locator("#picture")
    .evaluate((canvas) => [...canvas.getContext("2d").getImageData(600, 300, 1, 1).data]);
  assert.deepEqual(middle, [0, 0, 0, 255], "the inside of the set is painted black");
  const [backend, reason] = await Promise.all(
    ["#backend", "#reason"].map((id) => page.textContent(id)),
  );
  assert.match(reason, backend === "single" ? /COOP and COEP/ : /isolated/);
  if (screenshot) await page.screenshot({ path: screenshot });

  // A limit so high that the render would take many minutes.
  await page.goto(`${url}?limit=2000000`);
  await page.waitForFunction(() => document.getElementById("progress").value > 0);
  await page.click("#cancel");
  await statusLike(/^Cancelled/);
  assert((await progress()) < 1);
  assert.deepEqual(errors, []);
  return { backend, threads: Number(threads) };
}

function example(flags, screenshot) {
  return async ({ write }) => {
    const browser = await chromium.launch({
      executablePath: BROWSERS.Chromium.find(),
      args: CHROMIUM_FLAGS,
    });
    const server = spawn(
      process.execPath,
      ["examples/mandelbrot/serve.js", "--port", "0", ...flags],
      { cwd: root, stdio: ["ignore", "pipe", "inherit"] },
    );
    try {
      const [line] = await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
      const page = await browser.newPage({ viewport: { width: 960, height: 780 } });
      page.setDefaultTimeout(120_000);
      // The same two workers on any machine.
      await page.addInitScript(() =>
        Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 }),
      );
      return await drive(page, String(line).split(" ")[0], write && screenshot);
    } finally {
      server.kill();
      await browser.close();
    }
  };
}

const version = () => browserVersion("Chromium");

export const mandelbrotRows = [
  {
    consumer: "Mandelbrot example, isolated",
    version,
    expected: { backend: "browser", threads: 2 },
    run: example([], join(root, "docs/mandelbrot.png")),
  },
  {
    consumer: "Mandelbrot example, plain",
    version,
    expected: { backend: "single", threads: 0 },
    run: example(["--plain"]),
  },
];

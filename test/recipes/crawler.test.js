import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { newProject, readExamples, replaced, toJavaScript } from "../support/doc-examples.js";

test("the crawler of docs/pools.md ends cleanly on Ctrl-C, with what it has seen so far", async () => {
  const cwd = newProject();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const { code } = readExamples("docs/pools.md").find(({ name }) => name === "crawl-main.ts");
  const endless = replaced(code, "link % 1000", "link % 2 ** 40");
  const interrupt =
    'const watch = setInterval(() => crawl.seen.size > 1000 && (clearInterval(watch), process.kill(process.pid, "SIGINT")), 5);';
  writeFileSync(
    join(cwd, "crawl.js"),
    toJavaScript(replaced(endless, "addJob(crawl, 0);", `addJob(crawl, 0); ${interrupt}`)),
  );
  const child = spawn(process.execPath, ["crawl.js"], {
    cwd,
    env: { ...process.env, FORCE_COLOR: "0" },
  });
  const [output, errors, [exitCode]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "exit"),
  ]);
  expect([exitCode, errors, Number(output) > 1000]).toEqual([0, "", true]);
});

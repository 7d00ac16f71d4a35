// These rows need Node, since each runs in a process of its own.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

function beside(rival, name, against, row) {
  const script = fileURLToPath(new URL("../rivals.js", import.meta.url));
  const run = () => JSON.parse(execFileSync(process.execPath, [script, row], { encoding: "utf8" }));
  return { name: `${name} beside ${rival}`, against, run };
}

export const otherPackageRows = {
  "Other packages": [
    beside("async-mutex", "withLockAsync", "runExclusive", "asyncMutex"),
    beside("multithreading", "lock + unlock", "blockingLock + dispose", "mutex"),
    beside("multithreading", "channel", "send + receive, one thread", "channel"),
    beside("ringbuf.js", "channel", "push + pop, one thread", "ringbuf"),
  ],
};

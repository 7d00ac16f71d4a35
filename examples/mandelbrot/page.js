import { backend } from "multiplatform-atomics";
import { createJob, render, summaryOf } from "./mandelbrot.js";

const [canvas, progress, status, start, cancel] = [
  "picture",
  "progress",
  "status",
  "start",
  "cancel",
].map((id) => document.getElementById(id));
const limit = Number(new URLSearchParams(location.search).get("limit")) || undefined;

function runWorker(handle) {
  const worker = new Worker("./web-worker.js", { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onmessage = resolve;
    worker.onerror = (event) => reject(new Error(event.message ?? "the worker did not load"));
    worker.postMessage(handle);
  }).finally(() => worker.terminate());
}

function paint(job, image) {
  const { data } = image;
  for (let index = 0; index < job.pixels.size; index++) {
    // An opaque pixel has been painted already.
    const steps = data[index * 4 + 3] ? 0 : job.pixels.loadAt(index);
    if (steps === 0) continue;
    const glow = steps === job.limit ? 0 : Math.min(1, Math.log(steps + 1) / 4.5);
    data.set([255 * glow ** 3, 220 * glow ** 2, 330 * glow * (1.25 - glow), 255], index * 4);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

async function run() {
  const job = createJob({ width: canvas.width, height: canvas.height, limit });
  const image = new ImageData(job.width, job.height);
  cancel.onclick = () => job.cancelled.store(true);
  [start.disabled, cancel.disabled, status.textContent] = [true, false, "Rendering"];
  try {
    const onProgress = (done) => {
      progress.value = done;
      paint(job, image);
    };
    status.textContent = summaryOf(
      job,
      await render(job, { threads: navigator.hardwareConcurrency, runWorker, onProgress }),
    );
  } catch (error) {
    job.cancelled.store(true);
    status.textContent = `Failed: ${error.message}`;
  }
  [start.disabled, cancel.disabled] = [false, true];
}

document.getElementById("backend").textContent = backend.name;
document.getElementById("reason").textContent =
  backend.reason ?? "This page is isolated, so workers share its memory.";
start.onclick = run;
run();

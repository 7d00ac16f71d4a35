import { drawRows } from "./mandelbrot.js";

self.onmessage = ({ data }) =>
  drawRows(data).then(() => self.postMessage("done"), self.reportError);

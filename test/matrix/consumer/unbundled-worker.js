// Import maps do not reach workers.
import * as lib from "./node_modules/multiplatform-atomics/dist/browser/index.js";
import { contend } from "./smoke.js";
import { answer } from "./web-threads.js";

self.onmessage = ({ data }) => answer(self, contend(lib, data));

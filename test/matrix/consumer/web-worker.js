import * as lib from "multiplatform-atomics";
import { contend } from "./smoke.js";
import { answer } from "./web-threads.js";

self.onmessage = ({ data }) => answer(self, contend(lib, data));

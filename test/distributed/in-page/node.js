// Stands for the modules of Node that the conformance suite imports. The tests that need more are left out.
export const setTimeout = (delay, value) =>
  new Promise((resolve) => globalThis.setTimeout(resolve, delay, value));
export const [inspect, getEventListeners] = [];
export class AsyncLocalStorage {}

// React Native supplies timers. Those of the Hermes command ignore the delay, so a lease would end at once.
const { setTimeout: enqueue } = globalThis;
const pending = new Set();

globalThis.setTimeout = (callback, delay = 0) => {
  const timer = { due: Date.now() + delay };
  pending.add(timer);
  enqueue(function look() {
    if (!pending.has(timer)) return;
    if (Date.now() < timer.due) return void enqueue(look);
    pending.delete(timer);
    callback();
  });
  return timer;
};
globalThis.clearTimeout = (timer) => void pending.delete(timer);

import { host, type Ports } from "../support/host.js";
import { MAX_DELAY } from "./options.js";
import { engineSleep, now, realTimers } from "./timers.js";

/*
 * Keeps the event loop alive, and waits for it to turn. Message ports do both without a timer, which a
 * test may have faked even before the import. They serve on Node, on Bun and in pages. Deno's tests report
 * an open port as a leak, and workerd wants a timer of each request's own: it ends a request that has
 * nothing pending, and cancels what a request has started when that ends.
 */
function usesPorts(): boolean {
  return !host.Deno && (host.document ?? host.MessagePort?.prototype.ref) !== undefined;
}

function openPorts(onMessage: () => void): Ports | undefined {
  const ports = usesPorts() && host.MessageChannel ? new host.MessageChannel() : undefined;
  if (ports) ports.port1.onmessage = onMessage;
  return ports;
}

let keeper: Ports | undefined;
let staying = 0;

/** Keeps the process alive. Returns the function that ends this, to be called once. */
export function stayAlive(): () => void {
  if (!usesPorts()) {
    const { setInterval, clearInterval } = realTimers;
    const timer = setInterval?.(now, MAX_DELAY);
    return () => clearInterval?.(timer);
  }
  keeper ??= openPorts(now);
  if (staying++ === 0) keeper?.port1.ref?.();
  return () => {
    if (--staying === 0) keeper?.port1.unref?.();
  };
}

/** So that a time-out never depends on a notification. */
const MAX_TURN_MS = 100;

let comingTurn: Promise<void> | undefined;

/** Resolves in a later task, where there are any. */
export function nextTurn(): Promise<void> {
  comingTurn ??= (engineSleep(MAX_TURN_MS, true) ?? nextMessage())?.then(() => {
    comingTurn = undefined;
  });
  const { setTimeout } = realTimers;
  return comingTurn ?? new Promise((resolve) => (setTimeout ? setTimeout(resolve, 0) : resolve()));
}

/** On new ports each time: Node delivers a thousand messages of one port before it lets a timer run. */
function nextMessage(): Promise<void> | undefined {
  let arrive = (): void => {};
  const ports = openPorts(() => arrive());
  ports?.port2.postMessage(0);
  return (
    ports && new Promise<void>((resolve) => (arrive = resolve)).then(() => ports.port1.close())
  );
}

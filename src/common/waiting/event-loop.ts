import { host, type Ports } from "../support/host.js";
import { MAX_DELAY } from "./options.js";
import { engineSleep, realTimers } from "./timers.js";

/*
 * Keeps the event loop alive, and waits for it to turn. Message ports do both without a timer, which a
 * test may have faked even before the import. They serve on Node, on Bun and in pages. Deno's tests report
 * an open port as a leak, and workerd wants a timer of each request's own: it ends a request that has
 * nothing pending, and cancels what a request has started when that ends.
 */
function usesPorts(): boolean {
  return !host.Deno && (host.document ?? host.MessagePort?.prototype.ref) !== undefined;
}

function doNothing(): void {}

function openPorts(onMessage: () => void): Ports | undefined {
  const ports = usesPorts() && host.MessageChannel ? new host.MessageChannel() : undefined;
  if (ports) ports.port1.onmessage = onMessage;
  return ports;
}

let keepAlivePorts: Ports | undefined;
let keepAliveCount = 0;

/** Keeps the process alive. Returns the function that ends this, to be called once. */
export function keepProcessAlive(): () => void {
  if (!usesPorts()) {
    const { setInterval, clearInterval } = realTimers;
    const timer = setInterval?.(doNothing, MAX_DELAY);
    return () => clearInterval?.(timer);
  }
  keepAlivePorts ??= openPorts(doNothing);
  if (keepAliveCount++ === 0) keepAlivePorts?.port1.ref?.();
  return () => {
    if (--keepAliveCount === 0) keepAlivePorts?.port1.unref?.();
  };
}

/** So that a time-out never depends on a notification. */
const MAX_TURN_MS = 100;

let pendingTurn: Promise<void> | undefined;

/** Resolves in a later task, where there are any. */
export function nextTurn(): Promise<void> {
  pendingTurn ??= (engineSleep(MAX_TURN_MS, true) ?? nextMessage())?.then(() => {
    pendingTurn = undefined;
  });
  const { setTimeout } = realTimers;
  return pendingTurn ?? new Promise((resolve) => (setTimeout ? setTimeout(resolve, 0) : resolve()));
}

/** On new ports each time: Node delivers a thousand messages of one port before it lets a timer run. */
function nextMessage(): Promise<void> | undefined {
  let onMessage = doNothing;
  const ports = openPorts(() => onMessage());
  ports?.port2.postMessage(0);
  return (
    ports && new Promise<void>((resolve) => (onMessage = resolve)).then(() => ports.port1.close())
  );
}

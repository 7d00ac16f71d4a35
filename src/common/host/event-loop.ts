import { host, type Ports } from "./globals.js";
import { MAX_DELAY } from "../waiting/options.js";
import { engineSleep, realTimers } from "./timers.js";

/*
 * This file keeps the process alive, and waits for a turn of the event loop. On Node, on Bun and in
 * pages it does both with message ports, because a test may have faked the timers even before the
 * import.
 *
 * Other runtimes get timers. Deno's tests report an open port as a leak. And workerd needs a timer for
 * each request, since it ends a request that has nothing pending, and then cancels whatever that
 * request started.
 */
export function usesPorts(): boolean {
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

/** Keeps the process alive until the returned function is called, which must happen exactly once. */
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

/**
 * The sleep in `nextTurn` is notified at once. It also has this limit, so that no time-out depends on a
 * notification.
 */
const MAX_TURN_MS = 100;

let pendingTurn: Promise<void> | undefined;
let pendingFullTurn: Promise<void> | undefined;

/** Resolves in a later task of the event loop, or at once in a runtime that has no tasks. */
export function nextTurn(): Promise<void> {
  pendingTurn ??= (engineSleep(MAX_TURN_MS, true) ?? nextMessage())?.then(() => {
    pendingTurn = undefined;
  });
  const { setTimeout } = realTimers;
  return pendingTurn ?? new Promise((resolve) => (setTimeout ? setTimeout(resolve, 0) : resolve()));
}

/**
 * Like `nextTurn`, and timers and I/O have had their turn by then too. Once Node's loop has run empty, it
 * runs the engine's tasks for as long as there are any, so one of those would not do.
 */
export function nextFullTurn(): Promise<void> {
  pendingFullTurn ??= nextMessage()?.then(() => {
    pendingFullTurn = undefined;
  });
  return pendingFullTurn ?? nextTurn();
}

/**
 * This opens new ports each time, because Node delivers a thousand messages on one port before it runs
 * a timer.
 */
function nextMessage(): Promise<void> | undefined {
  let onMessage = doNothing;
  const ports = openPorts(() => onMessage());
  ports?.port2.postMessage(0);
  return (
    ports && new Promise<void>((resolve) => (onMessage = resolve)).then(() => ports.port1.close())
  );
}

// Waiting for a turn of the event loop, in ways that a test's fake clock does not affect.
import { host, importedTimers, usesPorts } from "./globals.js";
import { keepProcessAlive } from "./keep-alive.js";
import { engineSleep } from "./real-timers.js";

/**
 * The sleep in `nextEngineTask` is notified at once. It also has this limit, so that no time-out depends on a
 * notification.
 */
const MAX_TURN_MS = 100;

let pendingTurn: Promise<void> | undefined;
let pendingFullTurn: Promise<void> | undefined;

/** Resolves in a later task of the event loop, or at once in a runtime that has no tasks. */
export function nextTurn(): Promise<void> {
  pendingTurn ??= (nextEngineTask() ?? nextMessage())?.then(() => {
    pendingTurn = undefined;
  });
  const { setTimeout } = importedTimers;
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

function nextEngineTask(): Promise<void> | undefined {
  return engineSleep(MAX_TURN_MS, true)?.then(keepProcessAlive());
}

/**
 * This opens new ports each time, because Node delivers a thousand messages on one port before it runs
 * a timer.
 */
function nextMessage(): Promise<void> | undefined {
  if (!usesPorts() || !host.MessageChannel) return undefined;
  const { port1, port2 } = new host.MessageChannel();
  const message = new Promise((resolve) => (port1.onmessage = resolve));
  port2.postMessage(0);
  return message.then(() => port1.close());
}

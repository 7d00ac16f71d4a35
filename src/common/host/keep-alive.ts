import { host, importedTimers, type MayKeepAlive, usesPorts } from "./globals.js";

/** Timers fire at once when given more than this many milliseconds (24.8 days). */
export const MAX_DELAY = 0x7fffffff;

let channel: MessageChannel | undefined;
let holderCount = 0;

function doNothing(): void {}

/**
 * Keeps the process alive until the returned function is called, which must happen exactly once. Where
 * ports will not do, each caller gets a timer, since workerd ends a request that has nothing pending.
 */
export function keepProcessAlive(): () => void {
  if (!usesPorts()) {
    const { setInterval, clearInterval } = importedTimers;
    const timer = setInterval?.(doNothing, MAX_DELAY);
    return () => clearInterval?.(timer);
  }
  if (!channel && host.MessageChannel) {
    channel = new host.MessageChannel();
    channel.port1.onmessage = doNothing;
  }
  const port = channel?.port1 as MayKeepAlive | undefined;
  if (holderCount++ === 0) port?.ref?.();
  return () => {
    if (--holderCount === 0) port?.unref?.();
  };
}

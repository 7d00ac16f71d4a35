import { host, type MayKeepAlive } from "../../../common/host/globals.js";
import { startTimer } from "../../../common/host/timers.js";
import type { ChangeListener } from "../../driver.js";
import { ignore } from "../../errors.js";
import { Listeners } from "../listeners.js";
import { onSuspend, untilResumed } from "./page-lifecycle.js";

/** Opening a channel costs half as much as a write, so an unused one is kept for up to this long. */
const IDLE_TIMEOUT_MS = 100;

/**
 * Tells the waiters and watchers of all tabs that a key has changed. The channel is open only while it is
 * in use and the page runs, since a message on it evicts a page from the back-forward cache.
 */
export class Notifications {
  readonly #listeners = new Listeners();
  readonly #name: string;
  #channel: BroadcastChannel | undefined;
  #stopWatchingPage = ignore;
  #stopIdleTimer: (() => void) | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  publish(key: string): void {
    this.#listeners.call(key);
    this.#open()?.postMessage(key);
    this.#closeWhenUnused();
  }

  listen(key: string, listener: ChangeListener): () => void {
    if (untilResumed()) this.#closeUntilResumed();
    else this.#open();
    const stop = this.#listeners.add(key, listener);
    return () => {
      stop();
      this.#closeWhenUnused();
    };
  }

  close(): void {
    this.#stopWatchingPage();
    this.#stopIdleTimer?.();
    this.#channel?.close();
    this.#channel = this.#stopIdleTimer = undefined;
  }

  #open(): BroadcastChannel | undefined {
    if (this.#channel || !host.BroadcastChannel) return this.#channel;
    this.#channel = new host.BroadcastChannel(this.#name);
    this.#channel.onmessage = ({ data }) => this.#listeners.call(data);
    // On Node, each waiter keeps the process alive by itself.
    (this.#channel as MayKeepAlive).unref?.();
    this.#stopWatchingPage = onSuspend(() => this.#closeUntilResumed());
    return this.#channel;
  }

  #closeUntilResumed(): void {
    this.close();
    void untilResumed()!.then(() => {
      if (this.#listeners.isEmpty) return;
      this.#open();
      // Anything that was published meanwhile has been missed.
      for (const key of this.#listeners.names()) this.#listeners.call(key);
    });
  }

  #closeWhenUnused(): void {
    const closeIfUnused = (): void => {
      this.#stopIdleTimer = undefined;
      if (this.#listeners.isEmpty) this.close();
    };
    if (untilResumed()) this.#closeUntilResumed();
    else if (this.#listeners.isEmpty)
      this.#stopIdleTimer ??= startTimer(IDLE_TIMEOUT_MS, closeIfUnused, false);
  }
}

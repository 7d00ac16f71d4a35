import type { ChangeListener } from "../../driver.js";
import { ignore } from "../../support/errors.js";
import { Listeners } from "../../support/listeners.js";
import { type Broadcast, web } from "./api.js";
import { onSuspend, untilResumed } from "./page-lifecycle.js";

/**
 * Tells the waiters and watchers of all tabs that a key has changed. The channel is open only while
 * something listens and the page runs, since a message on it evicts a page from the back-forward cache, and
 * it keeps a Node process alive.
 */
export class Notifications {
  readonly #listeners = new Listeners();
  readonly #name: string;
  #channel: Broadcast | undefined;
  #stopWatchingPage = ignore;

  constructor(name: string) {
    this.#name = name;
  }

  publish(key: string): void {
    this.#listeners.call(key);
    this.#open()?.postMessage(key);
    // Closing waits for a microtask, so that the other notifications of the same transaction use the
    // same channel.
    void Promise.resolve().then(() => this.#closeIfUnused());
  }

  listen(key: string, listener: ChangeListener): () => void {
    this.#open();
    const stop = this.#listeners.add(key, listener);
    return () => {
      stop();
      this.#closeIfUnused();
    };
  }

  #open(): Broadcast | undefined {
    if (this.#channel || !web.BroadcastChannel) return this.#channel;
    this.#channel = new web.BroadcastChannel(this.#name);
    this.#channel.onmessage = ({ data }) => this.#listeners.call(data);
    this.#stopWatchingPage = onSuspend(() => this.#closeUntilResumed());
    return this.#channel;
  }

  #closeUntilResumed(): void {
    this.#close();
    void untilResumed()!.then(() => {
      if (this.#listeners.isEmpty) return;
      this.#open();
      // Anything that was published meanwhile has been missed.
      for (const key of this.#listeners.names()) this.#listeners.call(key);
    });
  }

  #closeIfUnused(): void {
    if (this.#listeners.isEmpty) this.#close();
  }

  #close(): void {
    this.#stopWatchingPage();
    this.#channel?.close();
    this.#channel = undefined;
  }
}

import type { ChangeListener } from "../../driver.js";
import { Listeners } from "../../support/listeners.js";
import { type Broadcast, web } from "./api.js";

/**
 * Tells the waiters of all tabs that a key has changed. The channel is open only while something listens,
 * since a message on it evicts a page from the back-forward cache, and it keeps a Node process alive.
 */
export class Notifications {
  readonly #listeners = new Listeners();
  readonly #name: string;
  #channel: Broadcast | undefined;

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
    return this.#channel;
  }

  #closeIfUnused(): void {
    if (!this.#listeners.isEmpty) return;
    this.#channel?.close();
    this.#channel = undefined;
  }
}

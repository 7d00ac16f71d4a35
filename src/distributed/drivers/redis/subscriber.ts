import { monotonicNow } from "../../../common/host/clock.js";
import { startWatchdog } from "../../../common/host/ticker.js";
import { startTimer } from "../../../common/host/timers.js";
import type { ChangeListener } from "../../driver.js";
import { ignore } from "../../errors.js";
import { Listeners } from "../listeners.js";
import type { Client, Connection } from "./client.js";
import { isReply } from "./failures.js";

/** An unused subscription is kept for up to this long, since the next wait often follows soon. */
const IDLE_TIMEOUT_MS = 3000;
/** The least time between two attempts to replace a connection. Waiters rely on polling meanwhile. */
const REOPEN_INTERVAL = 1000;
/**
 * A proxy or a firewall may forget an idle connection without a word. A ping keeps it from being idle, and
 * shows if it has died.
 */
const PING_INTERVAL = 5000;
const PING_TIMEOUT_MS = 10_000;

/**
 * The one connection on which a store receives notifications. It is open only while there are waiters.
 */
export class Subscriber {
  readonly #client: Client;
  readonly #listeners = new Listeners();
  readonly #channels = new Set<string>();
  #connection: Connection | undefined;
  #reopenedAt = -Infinity;
  #stopReopening: (() => void) | undefined;
  #stopIdleTimer: (() => void) | undefined;
  #stopPinging: () => void = ignore;

  constructor(client: Client) {
    this.#client = client;
  }

  listen(channel: string, listener: ChangeListener): () => void {
    const remove = this.#listeners.add(channel, listener);
    if (this.#connection) this.#subscribe(this.#connection, channel);
    else if (!this.#stopReopening) this.#open();
    return () => {
      remove();
      // The timer need not keep the process alive, since the open connection does.
      if (this.#connection)
        this.#stopIdleTimer ??= startTimer(IDLE_TIMEOUT_MS, () => this.#dropIdle(), false);
    };
  }

  close(): void {
    const connection = this.#connection;
    this.#stopIdleTimer?.();
    this.#stopReopening?.();
    this.#stopPinging();
    this.#connection = this.#stopIdleTimer = this.#stopReopening = undefined;
    this.#channels.clear();
    connection?.destroy();
  }

  #open(): void {
    this.#stopReopening = undefined;
    const channels = this.#listeners.names();
    if (channels.length === 0 || this.#client.isClosed()) return;
    const connection = this.#client.connect({
      onMessage: (channel) => this.#listeners.call(channel),
      onEnd: () => this.#connection === connection && this.#reopen(),
    });
    this.#connection = connection;
    for (const channel of channels) this.#subscribe(connection, channel);
    this.#pingLater(connection);
  }

  #pingLater(connection: Connection): void {
    this.#stopPinging = startTimer(PING_INTERVAL, () => void this.#ping(connection), false);
  }

  async #ping(connection: Connection): Promise<void> {
    this.#stopPinging = startWatchdog(PING_TIMEOUT_MS, () => this.#reopen());
    // A refusal is a sign of life too.
    const isAlive = await connection.ready
      .then((open) => open.command(["ping"]))
      .then(() => true, isReply);
    if (!isAlive || this.#connection !== connection) return;
    this.#stopPinging();
    this.#pingLater(connection);
  }

  #reopen(): void {
    this.close();
    const delay = this.#reopenedAt + REOPEN_INTERVAL - monotonicNow();
    this.#reopenedAt = monotonicNow() + Math.max(delay, 0);
    if (delay > 0) this.#stopReopening = startTimer(delay, () => this.#open(), false);
    else this.#open();
  }

  #subscribe(connection: Connection, channel: string): void {
    if (this.#channels.has(channel)) return;
    this.#channels.add(channel);
    connection.ready
      .then((open) => open.subscribe(channel))
      .then(
        // Anything that was published before the subscription began has been missed.
        () => this.#listeners.call(channel),
        () => this.#connection === connection && this.#channels.delete(channel),
      );
  }

  #dropIdle(): void {
    this.#stopIdleTimer = undefined;
    if (this.#listeners.names().length === 0) return this.close();
    for (const channel of this.#channels) {
      if (this.#listeners.has(channel)) continue;
      this.#channels.delete(channel);
      this.#connection?.ready.then((open) => open.unsubscribe(channel)).catch(ignore);
    }
  }
}

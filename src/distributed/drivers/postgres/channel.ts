import { startRealTimer } from "../../../common/host/real-timers.js";
import { onEachTick } from "../../../common/host/ticker.js";
import { ignore, storeClosed } from "../../errors.js";
import { Connection } from "./connection.js";
import { NoAnswerError } from "./failures.js";
import type { Pools } from "./pool.js";

/** A notification's payload is the hashes of the keys that have changed, with commas between them. */
export const CHANNEL = "multiplatform_atomics";

/** A router may forget a connection without telling either end, so it is tested this often. */
const HEARTBEAT_MS = 5000;
const RECONNECT_MS = 1000;

/** Keeps a connection of the store's own listening, from when it is made until it is closed. */
export class Channel {
  isListening = false;
  readonly #pools: Pools;
  readonly #onListening: () => void;
  readonly #onChange: (hash: string) => void;
  #connection: Connection | undefined;
  #cancelReconnect: () => void = ignore;
  #isClosed = false;

  /** `onListening` is called each time that it begins to listen. */
  constructor(pools: Pools, onListening: () => void, onChange: (hash: string) => void) {
    this.#pools = pools;
    this.#onListening = onListening;
    this.#onChange = onChange;
    void this.#run();
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelReconnect();
    this.#connection?.fail(storeClosed());
  }

  async #run(): Promise<void> {
    const connection = (this.#connection = new Connection());
    try {
      await connection.open(this.#pools.borrowOwn());
      await this.#listen(connection);
    } catch {
      if (this.#isClosed) return;
      this.#cancelReconnect = startRealTimer(RECONNECT_MS, () => void this.#run());
    } finally {
      this.isListening = false;
      connection.release(false);
    }
  }

  /** Rejects when the connection fails. Resolves only if it cannot be used for listening. */
  async #listen(connection: Connection): Promise<void> {
    const client = connection.client!;
    // Whoever waits keeps the process alive.
    client.unref?.();
    let [missedBeats, beat] = [0, ignore];
    const stopBeats = onEachTick(HEARTBEAT_MS, () => {
      if (++missedBeats > 2) connection.fail(new NoAnswerError());
      beat();
    });
    try {
      // A pooler gives its own id. It would accept LISTEN, and pass the notifications to other clients.
      const [[processId]] = await connection.query("SELECT pg_backend_pid()::text");
      if (Number(processId) !== client.processID) return;
      client.on("notification", ({ payload }: { payload: string }) =>
        payload.split(",").forEach(this.#onChange),
      );
      await connection.query(`LISTEN ${CHANNEL}`);
      this.isListening = true;
      this.#onListening();
      for (;;) {
        missedBeats = 0;
        await connection.until(new Promise<void>((resolve) => (beat = resolve)));
        await connection.query("SELECT");
      }
    } finally {
      stopBeats();
    }
  }
}

import { startTimer } from "../../support/time.js";
import { marked, UNANSWERED } from "./failures.js";

const SWEEP_INTERVAL = 1000;

/** One request on its way, through however many tries. */
export class Delivery {
  /** Whether a try may have had its effect. */
  mayHaveRun = false;
  isUnderWay = false;
  /** Why Redis has asked for it to be sent later. */
  delay: unknown;
  /** Set once nobody waits for the answer. */
  isAbandoned = false;
  sweeps = 0;
  readonly fail: (cause: unknown) => void;

  constructor(fail: (cause: unknown) => void) {
    this.fail = fail;
  }
}

/**
 * The requests that have no answer yet. A command cannot be taken back from the user's client, but its
 * caller can stop waiting, so that one which the client never settles does not block its key for ever.
 */
export class Deliveries {
  readonly #open = new Set<Delivery>();
  readonly #patience: number;
  /** One timer for all, since one for each request would show in the "one caller" row. */
  #stopSweep: (() => void) | undefined;

  constructor(patience: number) {
    this.#patience = patience;
  }

  /** What `send` gives, or else the error that `explain` makes of its failure. */
  track(
    send: (delivery: Delivery) => Promise<string>,
    explain: (cause: unknown, mayHaveRun: boolean) => unknown,
  ): Promise<string> {
    return new Promise((resolve, reject) => {
      const delivery: Delivery = new Delivery((cause) => {
        delivery.isAbandoned = true;
        this.#open.delete(delivery);
        reject(explain(cause, delivery.mayHaveRun || delivery.isUnderWay));
      });
      this.#open.add(delivery);
      this.#sweepLater();
      send(delivery).then((answer) => {
        this.#open.delete(delivery);
        resolve(answer);
      }, delivery.fail);
    });
  }

  failAll(cause: Error): void {
    this.#open.forEach(({ fail }) => fail(cause));
    this.#stopSweep?.();
    this.#stopSweep = undefined;
  }

  #sweepLater(): void {
    this.#stopSweep ??= startTimer(SWEEP_INTERVAL, () => this.#sweep(), false);
  }

  #sweep(): void {
    this.#stopSweep = undefined;
    for (const delivery of this.#open) {
      if (delivery.sweeps++ * SWEEP_INTERVAL < this.#patience) continue;
      const silence = new Error(`Redis did not answer within ${this.#patience} ms`);
      delivery.fail(delivery.delay ?? marked(silence, UNANSWERED));
    }
    if (this.#open.size > 0) this.#sweepLater();
  }
}

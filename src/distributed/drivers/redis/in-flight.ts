import { startTimer } from "../../../common/host/timers.js";
import { classifiedAs, UNANSWERED } from "./failures.js";

const SWEEP_INTERVAL = 1000;

/** The state of one request, across all attempts to send it. */
export class InFlightRequest {
  /** Whether an earlier attempt may have taken effect. */
  mayHaveRun = false;
  isUnderWay = false;
  /** The error with which Redis asked for the request to be sent later. */
  retryLaterError: unknown;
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
 * caller can stop waiting. So a command that the client never settles does not block its key for ever.
 */
export class InFlightRequests {
  readonly #open = new Set<InFlightRequest>();
  readonly #timeout: number;
  /** One timer checks all requests, which is cheaper than starting and clearing a timer for each. */
  #stopSweep: (() => void) | undefined;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  /**
   * Resolves with the result of `send`, or rejects with the error that `explain` makes of its failure.
   */
  track<T>(
    send: (inFlight: InFlightRequest) => Promise<T>,
    explain: (cause: unknown, mayHaveRun: boolean) => unknown,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      const inFlight: InFlightRequest = new InFlightRequest((cause) => {
        inFlight.isAbandoned = true;
        this.#open.delete(inFlight);
        reject(explain(cause, inFlight.mayHaveRun || inFlight.isUnderWay));
      });
      this.#open.add(inFlight);
      this.#sweepLater();
      send(inFlight).then((answer) => {
        this.#open.delete(inFlight);
        resolve(answer);
      }, inFlight.fail);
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
    for (const inFlight of this.#open) {
      if (inFlight.sweeps++ * SWEEP_INTERVAL < this.#timeout) continue;
      const timeoutError = new Error(`Redis did not answer within ${this.#timeout} ms`);
      inFlight.fail(inFlight.retryLaterError ?? classifiedAs(timeoutError, UNANSWERED));
    }
    if (this.#open.size > 0) this.#sweepLater();
  }
}

import { ignore, storeClosed } from "../../support/errors.js";
import { pause, within } from "../../support/time.js";
import type { Sender } from "./client.js";
import { classify, DELAYED, replyOf } from "./failures.js";
import type { InFlightRequest } from "./in-flight.js";
import { digestOf, type Script } from "./lua/shared.js";

/** This limits the resends on a connection that keeps breaking. */
const MAX_RESENDS = 5;
/**
 * In a cluster, the text that another call sent may have gone to another node, so waiting for it may
 * not help.
 */
const MAX_WAITS_FOR_TEXT = 5;
const RETRY_DELAY_MS = 100;

/** A request must be safe to send more than once. */
export interface ScriptRequest {
  readonly script: Script;
  readonly keys: string[];
  readonly args: string[];
  readonly mayWrite: boolean;
  readonly inFlight: InFlightRequest;
}

/**
 * Runs scripts by their digests, and sends the text if Redis does not know it. Retries for as long as
 * Redis asks for a delay, and records whether a failed attempt may have run.
 */
export class ScriptRunner {
  readonly #sender: Sender;
  /** The scripts whose texts are being sent. Without this, each call of a burst would send its own. */
  readonly #textsUnderWay = new Map<Script, Promise<unknown>>();

  constructor(sender: Sender) {
    this.#sender = sender;
  }

  async run(request: ScriptRequest): Promise<string> {
    const { script, keys, args, mayWrite, inFlight } = request;
    const sender = this.#sender;
    let needsText = false;
    let resends = 0;
    let waits = 0;
    for (;;) {
      if (inFlight.isAbandoned) throw storeClosed();
      const wasSent = !sender.isRefusing();
      const disconnectCount = sender.disconnectCount();
      let error: unknown;
      try {
        inFlight.isUnderWay = true;
        const answer = await (needsText
          ? this.#sendText(request)
          : sender.send({ command: "evalsha", script: digestOf(script), keys, args, mayWrite }));
        return String(answer);
      } catch (thrown) {
        error = thrown;
      } finally {
        inFlight.isUnderWay = false;
      }
      const failure = classify(error, { wasSent, isClosed: sender.isClosed() });
      // A refusal proves that nothing was written only if the command was sent once.
      if (!failure.isRefusal || sender.disconnectCount() !== disconnectCount)
        inFlight.mayHaveRun = true;
      inFlight.retryLaterError = failure === DELAYED ? error : undefined;
      const reply = replyOf(error);
      if (!needsText && reply.startsWith("NOSCRIPT")) {
        const underWay = this.#textsUnderWay.get(script);
        if (underWay && waits++ < MAX_WAITS_FOR_TEXT) await underWay;
        else needsText = true;
      } else if (failure === DELAYED && (sender.queuesOffline || !reply.startsWith("LOADING"))) {
        await pause(RETRY_DELAY_MS);
      } else if (!sender.needsManualResend(error) || resends++ === MAX_RESENDS) throw error;
    }
  }

  #sendText({ script, keys, args, mayWrite }: ScriptRequest): Promise<unknown> {
    const answer = this.#sender.send({
      command: "eval",
      script: script.text(),
      keys,
      args,
      mayWrite,
    });
    const forget = (): boolean => this.#textsUnderWay.delete(script);
    // Other calls wait for this only briefly, since the client may never settle it.
    this.#textsUnderWay.set(script, within(RETRY_DELAY_MS, answer.catch(ignore)).then(forget));
    return answer;
  }
}

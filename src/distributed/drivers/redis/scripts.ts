import { pause, within } from "../../../common/host/timers.js";
import { ignore, storeClosed } from "../../errors.js";
import type { Client } from "./client.js";
import { classify, DELAYED, redirectionIn, replyOf } from "./failures.js";
import type { InFlightRequest } from "./in-flight.js";
import { digestOf, type Script } from "./lua/shared.js";
import { readReply, type Reply } from "./replies.js";
import { needsClusterClient } from "./set-up.js";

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
  readonly inFlight: InFlightRequest;
}

/**
 * Runs scripts by their digests, and sends the text if Redis does not know it. Retries for as long as
 * Redis asks for a delay, and records whether a failed attempt may have run.
 */
export class ScriptRunner {
  /** Whether a script has got an answer, which shows that the client's address is right. */
  hasAnswered = false;
  readonly #client: Client;
  /** The scripts whose texts are being sent. Without this, each call of a burst would send its own. */
  readonly #textsUnderWay = new Map<Script, Promise<unknown>>();

  constructor(client: Client) {
    this.#client = client;
  }

  /** `checks` are letters of `CHECKS`. */
  async run(request: ScriptRequest, checks = ""): Promise<Reply> {
    const { script, keys, inFlight } = request;
    const args = [...request.args, checks];
    const client = this.#client;
    let needsText = false;
    let resends = 0;
    let waits = 0;
    for (;;) {
      if (inFlight.isAbandoned) throw storeClosed();
      const wasSent = !client.isRefusing();
      const disconnectCount = client.disconnectCount();
      let error: unknown;
      try {
        inFlight.isUnderWay = true;
        const reply = await (needsText
          ? this.#sendText(script, keys, args)
          : client.send({ command: "evalsha", script: digestOf(script), keys, args }));
        this.hasAnswered = true;
        return readReply(reply);
      } catch (thrown) {
        error = thrown;
      } finally {
        inFlight.isUnderWay = false;
      }
      const failure = classify(error, { wasSent, isClosed: client.isClosed() });
      // A refusal proves that nothing was written only if the command was sent once.
      if (!failure.isRefusal || client.disconnectCount() !== disconnectCount)
        inFlight.mayHaveRun = true;
      if (client.topology !== "cluster" && redirectionIn(error)) throw needsClusterClient(error);
      inFlight.retryLaterError = failure === DELAYED ? error : undefined;
      const reply = replyOf(error);
      if (!needsText && reply.startsWith("NOSCRIPT")) {
        const underWay = this.#textsUnderWay.get(script);
        if (underWay && waits++ < MAX_WAITS_FOR_TEXT) await underWay;
        else needsText = true;
      } else if (failure === DELAYED && (client.queuesOffline || !reply.startsWith("LOADING"))) {
        await pause(RETRY_DELAY_MS);
      } else if (!client.needsManualResend(error) || resends++ === MAX_RESENDS) throw error;
    }
  }

  #sendText(script: Script, keys: string[], args: string[]): Promise<unknown> {
    const answer = this.#client.send({ command: "eval", script: script.text(), keys, args });
    const forget = (): boolean => this.#textsUnderWay.delete(script);
    // Other calls wait for this only briefly, since the client may never settle it.
    this.#textsUnderWay.set(script, within(RETRY_DELAY_MS, answer.catch(ignore)).then(forget));
    return answer;
  }
}

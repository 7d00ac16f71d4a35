import { messageOf, UnknownOutcomeError } from "../../support/errors.js";

/*
 * This file alone decides what a failed request means. docs/internals/stores.md has the rules as a
 * table.
 */

export interface Failure {
  /** Whether this attempt at the request is known to have changed nothing. */
  readonly isRefusal: boolean;
  /**
   * Whether the failure can be expected to end by itself. Waits, renewals and releases then try again.
   */
  readonly isTransient: boolean;
}

/** Redis asks for the same request a little later. Every kind of call retries this. */
export const DELAYED: Failure = { isRefusal: true, isTransient: true };
export const REFUSED_FOR_NOW: Failure = { isRefusal: true, isTransient: true };
export const REFUSED: Failure = { isRefusal: true, isTransient: false };
/** The server did not answer, or too few replicas did. */
export const UNANSWERED: Failure = { isRefusal: false, isTransient: true };
/** The script may have stopped half-way, or the client has been closed. */
export const BROKEN: Failure = { isRefusal: false, isTransient: false };

/** The text that ioredis's cluster client, or a script on Redis 6, puts before Redis's own message. */
const WRAPPING =
  /^Too many Cluster redirections\. Last error: \w*: |^ERR Error running script.*? -/;

/** Returns Redis's own message, without what a client has put before it. */
export function replyOf(error: unknown): string {
  return messageOf(error).replace(WRAPPING, "");
}

/** Failures by how Redis's message begins. The first pattern that matches counts. */
const REPLIES: readonly [RegExp, Failure][] = [
  // A hash slot is moving, or the server is loading its data.
  [/^(TRYAGAIN|MOVED|ASK|LOADING) /, DELAYED],
  [/^(READONLY|MASTERDOWN|CLUSTERDOWN|NOREPLICAS|BUSY) /, REFUSED_FOR_NOW],
  [/^ERR (max number of clients|WAIT cannot be used with replica)/, REFUSED_FOR_NOW],
  [
    /^(NOPERM|NOAUTH|WRONGPASS|NOSCRIPT|OOM|MISCONF|(ERR )?CROSSSLOT|ERR unknown command) /,
    REFUSED,
  ],
  [/^[A-Z]{3,} /, BROKEN],
];

/** Whether the client was closed when the request failed, and whether it had sent the request. */
export interface ClientStatus {
  readonly isClosed: boolean;
  readonly wasSent: boolean;
}

/**
 * Users get the client's own error objects unchanged, so their classification is kept in a separate
 * map.
 */
const known = /* @__PURE__ */ new WeakMap<object, Failure>();

export function classifiedAs<T>(error: T, failure: Failure): T {
  known.set(Object(error), failure);
  return error;
}

/** Decides what `error` means, unless that has been done before, and remembers the result. */
export function classify(error: unknown, { isClosed, wasSent }: ClientStatus): Failure {
  const reply = replyOf(error);
  const failure =
    known.get(Object(error)) ??
    REPLIES.find(([pattern]) => pattern.test(reply))?.[1] ??
    (isClosed ? BROKEN : UNANSWERED);
  const refusal = failure.isTransient ? REFUSED_FOR_NOW : REFUSED;
  const result = wasSent || failure.isRefusal ? failure : refusal;
  classifiedAs(error, result);
  return result;
}

/** Implements `Driver.isTransient`. */
export function isTransient(error: unknown, retriesRefusals: boolean): boolean {
  const failure = known.get(Object(error instanceof UnknownOutcomeError ? error.cause : error));
  return retriesRefusals ? failure?.isTransient === true : failure === UNANSWERED;
}

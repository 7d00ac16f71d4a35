import { messageOf, UnknownOutcomeError } from "../../support/errors.js";

/* The one policy on what a failed request means. docs/internals/stores.md has it as a table. */

export interface Failure {
  /** Whether this copy of the request is known to have changed nothing. */
  readonly isRefusal: boolean;
  /** Whether it can be expected to end by itself. Waits, renewals and releases then try again. */
  readonly isTransient: boolean;
}

/** Redis asks for the same request a little later, which every call gives it. */
export const DELAYED: Failure = { isRefusal: true, isTransient: true };
export const REFUSED_FOR_NOW: Failure = { isRefusal: true, isTransient: true };
export const REFUSED: Failure = { isRefusal: true, isTransient: false };
/** By the server, or by enough of its replicas. */
export const UNANSWERED: Failure = { isRefusal: false, isTransient: true };
/** It may have stopped half-way, or its client has gone. */
export const BROKEN: Failure = { isRefusal: false, isTransient: false };

/** What ioredis's cluster, and a script on Redis 6, put before Redis's own words. */
const WRAPPING =
  /^Too many Cluster redirections\. Last error: \w*: |^ERR Error running script.*? -/;

/** By how a reply begins. The first that fits counts. */
const REPLIES: readonly [RegExp, Failure][] = [
  // A slot is moving, or the server is reading its data.
  [/^(TRYAGAIN|MOVED|ASK|LOADING) /, DELAYED],
  [/^(READONLY|MASTERDOWN|CLUSTERDOWN|NOREPLICAS|BUSY) /, REFUSED_FOR_NOW],
  [/^ERR (max number of clients|WAIT cannot be used with replica)/, REFUSED_FOR_NOW],
  [
    /^(NOPERM|NOAUTH|WRONGPASS|NOSCRIPT|OOM|MISCONF|(ERR )?CROSSSLOT|ERR unknown command) /,
    REFUSED,
  ],
  [/^[A-Z]{3,} /, BROKEN],
];

/** How the client stood: closed, without having sent the request, or neither. */
export interface ClientStatus {
  readonly isClosed: boolean;
  readonly wasSent: boolean;
}

/** Errors stay the client's own, so what is known of them is kept beside them. */
const known = /* @__PURE__ */ new WeakMap<object, Failure>();

export function classifiedAs<T>(error: T, failure: Failure): T {
  known.set(Object(error), failure);
  return error;
}

/** Decides what `error` means, unless that is known, and marks it. */
export function classify(error: unknown, { isClosed, wasSent }: ClientStatus): Failure {
  const reply = messageOf(error).replace(WRAPPING, "");
  const failure =
    known.get(Object(error)) ??
    REPLIES.find(([pattern]) => pattern.test(reply))?.[1] ??
    (isClosed ? BROKEN : UNANSWERED);
  const refusal = failure.isTransient ? REFUSED_FOR_NOW : REFUSED;
  const result = wasSent || failure.isRefusal ? failure : refusal;
  classifiedAs(error, result);
  return result;
}

/** `Driver.passes`. */
export function isTransient(error: unknown, retriesRefusals: boolean): boolean {
  const failure = known.get(Object(error instanceof UnknownOutcomeError ? error.cause : error));
  return retriesRefusals ? failure?.isTransient === true : failure === UNANSWERED;
}

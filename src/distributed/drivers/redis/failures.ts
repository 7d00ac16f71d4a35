import { messageOf, UnknownOutcomeError } from "../../errors.js";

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
const REFUSED_FOR_NOW: Failure = { isRefusal: true, isTransient: true };
export const REFUSED: Failure = { isRefusal: true, isTransient: false };
/** The server is a replica or has fewer replicas than it is set up to need, or no node has the slot. */
export const UNWRITABLE: Failure = { isRefusal: true, isTransient: true };
export const UNANSWERED: Failure = { isRefusal: false, isTransient: true };
/** The primary has the write, but its replicas are not known to. */
export const UNCONFIRMED: Failure = { isRefusal: false, isTransient: true };
/** The script may have stopped half-way, or the client has been closed. */
export const BROKEN: Failure = { isRefusal: false, isTransient: false };

/** The text that ioredis's cluster client, or a script on Redis 6, puts before Redis's own message. */
const WRAPPING =
  /^Too many Cluster redirections\. Last error: \w*: |^ERR Error running script.*? -/;

/** Returns Redis's own message, without what a client has put before it. */
export function replyOf(error: unknown): string {
  return messageOf(error).replace(WRAPPING, "");
}

/** Returns the address of the cluster's node that `error` sends the request to, if it does. */
export function redirectionIn(error: unknown): string | undefined {
  return /^(?:MOVED|ASK) \d+ (\S+)/.exec(replyOf(error))?.[1];
}

const ANY_REPLY = /^[A-Z]{3,} /;

/** Failures by how Redis's message begins. The first pattern that matches counts. */
const REPLIES: readonly [RegExp, Failure][] = [
  // A hash slot is moving, or the server is loading its data.
  [/^(TRYAGAIN|MOVED|ASK|LOADING) /, DELAYED],
  [/^(READONLY|NOREPLICAS|CLUSTERDOWN Hash slot not) /, UNWRITABLE],
  [/^(MASTERDOWN|CLUSTERDOWN|BUSY) /, REFUSED_FOR_NOW],
  [/^ERR max number of clients/, REFUSED_FOR_NOW],
  [
    /^(NOPERM|NOAUTH|WRONGPASS|NOSCRIPT|OOM|MISCONF|(ERR )?CROSSSLOT|ERR unknown command) /,
    REFUSED,
  ],
  [ANY_REPLY, BROKEN],
];

/** Whether `error` is Redis's own answer, and not a client's report that it got none. */
export function isReply(error: unknown): boolean {
  return ANY_REPLY.test(replyOf(error));
}

/** Whether the server does not have the command, or does not let this user run it. */
export function isDenied(error: unknown): boolean {
  return /^(NOPERM|ERR unknown command) /.test(replyOf(error));
}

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

/** Returns what `error` has been classified as. */
export function failureOf(error: unknown): Failure | undefined {
  return known.get(Object(error instanceof UnknownOutcomeError ? error.cause : error));
}

/** Implements `Driver.isTransient`. */
export function isTransient(error: unknown, retriesRefusals: boolean): boolean {
  const failure = failureOf(error);
  return failure?.isTransient === true && (retriesRefusals || !failure.isRefusal);
}

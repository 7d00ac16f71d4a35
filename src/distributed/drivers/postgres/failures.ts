// This file alone decides what a failure means. Each function takes the error of `pg`, or one that it caused.

/** The server took longer than the store waits, be it for an answer, a connection or a key. */
export class NoAnswerError extends Error {}

function rootOf(error: unknown): unknown {
  const { cause } = Object(error) as Error;
  return cause === undefined ? error : rootOf(cause);
}

/** Returns the SQLSTATE if the server has reported the error, and otherwise the empty text. */
export function stateOf(error: unknown): string {
  // The errors of a socket have a `code` too.
  const { code, severity } = Object(rootOf(error)) as { code?: string; severity?: string };
  return (severity && code) ?? "";
}

export const INSUFFICIENT_PRIVILEGE = "42501";

/** The server has rolled the transaction back, because its client had stalled. */
export const IDLE_IN_TRANSACTION = "25P03";

export function isUnanswered(error: unknown): boolean {
  return rootOf(error) instanceof NoAnswerError;
}

/** Whether the connection has broken, or the server has ended it, so that another may work at once. */
export function isConnectionLoss(error: unknown): boolean {
  return /^(|08...|57P0.|25P03)$/.test(stateOf(error)) && !isUnanswered(error);
}

/** Whether a lock was not granted in time, or was part of a deadlock. */
export function isBlocked(error: unknown): boolean {
  return /^(55P03|40P01)$/.test(stateOf(error));
}

/** Whether a single row may be to blame: for its data, a constraint, a limit, a trigger or damage. */
export function mayConcernOneKey(error: unknown): boolean {
  return /^(22|23|54|P0|XX)/.test(stateOf(error));
}

/**
 * Whether the failure can be expected to end by itself. Besides the above, that is too many connections, a
 * cancelled statement, a serialization failure, and a primary that has turned read-only in a failover.
 */
export function mayPass(error: unknown): boolean {
  const isBusy = /^(53300|57014|40001|25006)$/.test(stateOf(error));
  return isBusy || isConnectionLoss(error) || isUnanswered(error) || isBlocked(error);
}

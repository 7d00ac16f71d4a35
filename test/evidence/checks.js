// What the scenarios have in common.
import assert from "node:assert/strict";
import { isLinearizable } from "./linearizability.js";
import { perform, specificationOf, SUBJECTS } from "./subjects.js";

/** A thread that makes `calls` and notes them as a history. */
export function calling(...calls) {
  return ({ atomic }, execution, history) => {
    for (const call of calls) {
      execution.atNextStep((start) => history.push({ call, start }));
      const result = perform(atomic, call);
      execution.once((end) => Object.assign(history.at(-1), { end, result }));
    }
  };
}

export function assertAllEnded(statuses) {
  assert(!statuses.includes("asleep"), "a thread sleeps for ever");
}

export function assertLinearizable(subject, initial, notes, finalCalls, atomic) {
  const last = finalCalls.map((call, index) => ({
    call,
    start: 1e9 + 2 * index,
    end: 1e9 + 2 * index + 1,
    result: perform(atomic, call),
  }));
  const linearizable = isLinearizable(
    [...notes, last],
    initial,
    specificationOf(SUBJECTS[subject]),
  );
  assert(
    linearizable,
    linearizable ||
      `no sequential order explains ${JSON.stringify([...notes, last].map((calls) => calls.map(({ call, result }) => [...call, result]))).replace(/(.)\1{99,}/g, "$1...")}`,
  );
}

const liveness = new Int32Array(new SharedArrayBuffer(2 ** 24));
let tables = 0;

/** Gives a handle a liveness table that learns of a kill at once, through the scenario's `onKill`. */
export function supervise(handle) {
  liveness.fill(0, 0, 8);
  // A new id makes each thread join the table again.
  const region = { id: `table ${tables++}`, buffer: liveness.buffer };
  for (const owner of [handle, ...handle.entries]) owner.liveness &&= region;
  return handle;
}

export const onKill = (id) => (liveness[2 + id] = -1);

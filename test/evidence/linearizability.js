import { isDeepStrictEqual } from "node:util";

/**
 * Whether some order of the calls, keeping to real time, gives the recorded results when run one
 * by one on the specification.
 *
 * `threads` holds each thread's calls in order, as `{ call, start, end, result }`. A call whose
 * thread died in it has no `end`: it may have taken effect or not. `step(state, call)` returns
 * `[nextState, result]`.
 */
export function isLinearizable(threads, initial, step) {
  const visited = new Set();
  const stack = [[threads.map(() => 0), initial]];
  while (stack.length > 0) {
    const [positions, state] = stack.pop();
    const heads = threads.map((calls, thread) => calls[positions[thread]]);
    const firstEnd = Math.min(...heads.map((head) => head?.end ?? Infinity));
    if (firstEnd === Infinity) return true;
    heads.forEach((head, thread) => {
      if (!head || head.start > firstEnd) return;
      const [next, result] = step(state, head.call);
      if (head.end !== undefined && !isDeepStrictEqual(result, head.result)) return;
      const advanced = positions.with(thread, positions[thread] + 1);
      const key = `${advanced} ${JSON.stringify(next, (_, value) => (typeof value === "object" ? value : `${typeof value}:${Object.is(value, -0) ? "-0" : value}`))}`;
      if (!visited.has(key)) stack.push([advanced, next]);
      visited.add(key);
    });
  }
  return false;
}

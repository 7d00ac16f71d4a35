/**
 * A call of a recursive function that is written as a generator. In place of making another call it
 * yields that call, and is resumed with its result.
 */
export type RecursiveCall<Result, Inner = Result> = Generator<RecursiveCall<Inner>, Result, Inner>;

/** Runs a call and all that it yields on a stack of its own, so that they may nest to any depth. */
export function trampoline<Result>(call: RecursiveCall<Result>): Result {
  const stack = [call];
  let result: Result | undefined;
  while (stack.length > 0) {
    const step = stack[stack.length - 1].next(result as Result);
    if (step.done) {
      stack.pop();
      result = step.value;
    } else stack.push(step.value);
  }
  return result as Result;
}

/** Times `n` calls in all, made by `callers` loops that each await their own. */
export function timedCalls(callers, call) {
  return async (n) => {
    const each = Math.ceil(n / callers);
    const start = performance.now();
    await Promise.all(
      Array.from({ length: callers }, async (_, caller) => {
        for (let turn = 0; turn < each; turn++) await call(caller);
      }),
    );
    return ((performance.now() - start) * n) / (each * callers);
  };
}

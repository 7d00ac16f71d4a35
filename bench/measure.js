const ROUNDS = 41;
/** Long against the clock's grain (5 µs in an isolated page), short against a scheduler's slice. */
const ROUND_MS = 2;
/** Engines compile in the background, and Bun's last tier can take 160 ms to arrive. */
const WARM_MS = 200;

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

let compiled = 0;

/**
 * A loop over `code`, which sees its subject as `a`, a second one as `b` and the count as `i`, and may keep a result in
 * `r`. Each loop has source text of its own, so that no two share type feedback.
 */
export function compileLoop(code) {
  const body = `let hits = 0, r; for (let i = 0; i < n; i++) { ${code}; if (r === null) hits++; } return hits;`;
  return new Function("a", "n", "b", `${body} // ${compiled++}`);
}

/** A function that runs `code` `n` times and returns the milliseconds that took. */
export function timed(subject, code, second) {
  const loop = compileLoop(code);
  return (n) => {
    const start = performance.now();
    loop(subject, n, second);
    return performance.now() - start;
  };
}

async function calibrate(run, roundMs, warmUps) {
  let n = 16;
  // Many short calls first, so that the whole function is optimised and not only its running loop.
  for (let call = 0; call < warmUps; call++) await run(n);
  const warmAt = performance.now() + WARM_MS;
  for (let fitted = 0; fitted < 3 || performance.now() < warmAt;) {
    if ((await run(n)) < roundMs && n < 2 ** 26) n *= 2;
    else fitted++;
  }
  return n;
}

/** Times both sides in alternating rounds. Returns medians: ns an operation, and the rounds' ratio. */
export async function compare(ours, baseline, roundMs = ROUND_MS, warmUps = 200) {
  const [oursCount, baselineCount] = [
    await calibrate(ours, roundMs, warmUps),
    await calibrate(baseline, roundMs, warmUps),
  ];
  return inRounds(
    ROUNDS,
    async () => ((await ours(oursCount)) * 1e6) / oursCount,
    async () => ((await baseline(baselineCount)) * 1e6) / baselineCount,
  );
}

/** Like `compare`, for two sides that each return the nanoseconds of an operation in one round. */
export async function inRounds(count, ours, baseline) {
  const rounds = [];
  for (let round = 0; round < count; round++) rounds.push([await ours(), await baseline()]);
  return {
    ours: median(rounds.map(([ns]) => ns)),
    baseline: median(rounds.map(([, ns]) => ns)),
    ratio: median(rounds.map(([oursNs, baselineNs]) => oursNs / baselineNs)),
  };
}

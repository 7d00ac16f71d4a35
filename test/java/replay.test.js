// Replays what JDK 17 did. `npm run record:java` writes the recording again.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { javaOnEveryBackend } from "../support/targets.js";

const recording = readFileSync(new URL("./jdk17-recording.txt", import.meta.url), "utf8");
const sessions = recording
  .trim()
  .split(/\r?\n(?=new )/)
  .map((session) => session.split(/\r?\n/));

const FUNCTIONS = {
  mixInt: (x) => (Math.imul(x, 31) + 1) | 0,
  mixLong: (x) => BigInt.asIntN(64, x * 31n + 1n),
  minusInt: (x, y) => (x - y) | 0,
  minusLong: (x, y) => BigInt.asIntN(64, x - y),
  toggle: (x) => (x === null ? "a" : null),
  orElse: (x, y) => x ?? y,
  times: (x, y) => x * y,
};
const WORDS = { null: null, true: true, false: false, void: undefined };

function parse(token, record) {
  if (token in WORDS) return WORDS[token];
  if (token[0] === "'") return token.slice(1).replaceAll("_", " ");
  if (token[0] === "@") return FUNCTIONS[token.slice(1)] ?? record;
  if (token[0] === "[")
    return token
      .slice(1, -1)
      .split(",")
      .map((item) => parse(item));
  return /\dn$/.test(token) ? BigInt(token.slice(0, -1)) : Number(token);
}

function replay(java, lines, cross) {
  const shape = java.defineRecord({
    count: java.intField(),
    total: java.longField(),
    owner: java.referenceField(),
  });
  const record = cross(java.withBackend(java.backend, () => shape.create()));
  const create = (name, args) => {
    if (name.endsWith("Updater")) return java[name].newUpdater(shape, ...args);
    const atomic = cross(new java[name](...args));
    return typeof args[0] === "function" ? atomic.withOperation(args[0]) : atomic;
  };
  let subject;
  for (const line of lines) {
    const [[method, ...tokens], [result, holder]] = line
      .split(" > ")
      .map((side) => side.split(" "));
    const args = tokens.slice(method === "new" ? 1 : 0).map((token) => parse(token, record));
    const call =
      method === "new"
        ? () => void (subject = create(tokens[0], args))
        : () => subject[method](...args);
    // Bad indices, negative sizes and negative counts are all that the recording throws.
    if (result[0] === "!") expect(call, line).toThrow(RangeError);
    else expect(call(), line).toBe(parse(result));
    if (holder) expect(args[0], line).toEqual(parse(holder));
  }
}

test("the recording covers every class, failures and both outcomes of a comparison", () => {
  expect(new Set(sessions.map(([first]) => first.split(" ")[1])).size).toBe(17);
  for (const pattern of [
    /IndexOutOfBounds/,
    /^compareAndSet .* true$/m,
    /^compareAndSet .* false$/m,
  ])
    expect(recording).toMatch(pattern);
});

describe.each(javaOnEveryBackend)("%s backend", (_, java) => {
  test("does what the JDK did", () =>
    sessions.forEach((lines) => replay(java, lines, (atomic) => atomic)));
  test("and after share and attach", () =>
    sessions.forEach((lines) => replay(java, lines, (atomic) => java.attach(java.share(atomic)))));
});

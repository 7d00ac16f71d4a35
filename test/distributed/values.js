// One of everything that a reference can hold.
import { shareable } from "multiplatform-atomics";

export class Job {
  constructor(id) {
    this.id = id;
  }
}

export class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}

export class Refusal extends Error {
  status = 403;
}

shareable(Job, "test.Job");
shareable(Money, "test.Money", {
  pack: (money) => money.cents,
  unpack: (cents) => new Money(cents),
});
shareable(Refusal, "test.Refusal");

function withStack(error) {
  error.stack = "a stack";
  return error;
}

function cycle() {
  const job = new Job(1);
  const repeated = [job];
  job.next = new Map([[repeated, repeated]]);
  return job;
}

function views() {
  const { buffer } = new Uint8Array([1, 2, 3, 4, 5, 6, 7, 255]);
  return [buffer, new Uint16Array(buffer), new DataView(buffer)];
}

/** Each kind of object that has fields, with an own one that is named `__proto__`. */
export function withProtoKeys() {
  const field = Object.getOwnPropertyDescriptors(JSON.parse('{"__proto__":{"polluted":true}}'));
  const owners = [{}, Object.create(null), new Job(1), new RangeError("far")];
  return owners.map((owner) => Object.defineProperties(owner, field));
}

export function protoKeysIn(owners) {
  return owners.map((owner) => ({
    field: Object.getOwnPropertyDescriptor(owner, "__proto__")?.value,
    className: Object.getPrototypeOf(owner)?.constructor.name,
    polluted: owner.polluted,
  }));
}

export const VALUES = {
  undefined: undefined,
  null: null,
  true: true,
  "minus zero": -0,
  NaN: NaN,
  infinity: -Infinity,
  fraction: 0.1,
  bigint: -(2n ** 70n),
  "empty text": "",
  text: 'é€😀 \ud800 \ufffd \0 \n "]] mpa1:value: ${x}',
  object: { b: 1, 2: [null], valueOf: "data", gone: undefined },
  "bare object": Object.assign(Object.create(null), { a: 1 }),
  "array like a tag": ["bigint", "1"],
  holes: Object.assign(new Array(7), { 2: "a", 3: undefined }),
  map: new Map([[{ k: 1 }, new Set([1n, "a"])]]),
  date: new Date(86_400_000),
  regexp: /a\/[b]+/giu,
  views: views(),
  error: withStack(Object.assign(new RangeError("far", { cause: "why" }), { code: "E_FAR" })),
  "registered error": withStack(new Refusal("no")),
  instance: new Job(7),
  packed: new Money(250n),
  cycle: cycle(),
};

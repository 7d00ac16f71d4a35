// Classes that the tests' workers import too.
import { AtomicInt, AtomicReference, shareable } from "multiplatform-atomics";

export class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
  plus(cents) {
    return new Money(this.#cents + cents);
  }
}
shareable(Money, "Money", { pack: (money) => money.cents, unpack: (cents) => new Money(cents) });

export class Job {
  done = new AtomicInt();
  cost = new AtomicReference(new Money(0));
  step() {
    this.done.incrementAndFetch();
    this.cost.update((money) => money.plus(2));
  }
}
shareable(Job, "Job");

export function work(job) {
  for (let turn = 0; turn < 2000; turn++) job.step();
}

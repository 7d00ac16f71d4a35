import { Atomic, Existing } from "../common/atomic.js";

/** The parts of a Java-named type: the main entry's atomic that does the work. */
export interface Wrapped<A> {
  readonly atomic: A;
}

/** The atomic that `attach` or `asJavaAtomic` passed to a constructor, or else a new one. */
export function atomicFrom<A, Argument>(argument: Argument, create: (argument: Argument) => A): A {
  return argument instanceof Existing ? (argument.parts as Wrapped<A>).atomic : create(argument);
}

/** Java's names over an atomic of the main entry. */
export abstract class Face<A extends Atomic> extends Atomic<Wrapped<A>> {
  /** `parts.atomic`, one load nearer. */
  declare protected readonly atomic: A;

  protected constructor(name: string, atomic: A) {
    super(`java.${name}`, { atomic });
    this.atomic = atomic;
  }

  override toString(): string {
    return this.atomic.toString();
  }

  override toJSON(): unknown {
    return this.atomic.toJSON();
  }
}

import { type Atomic, type AtomicType, Existing, peek, typeOf } from "../../common/atomic.js";
import { stepFromReference } from "../../common/support/paths.js";

/** The parts of a Java-named type: the main entry's atomic that does the work. */
export interface Wrapped<A = Atomic> {
  readonly atomic: A;
}

/** The atomic that `attach` or `asJavaAtomic` passed to a constructor, or else a new one. */
export function atomicFrom<A, Argument>(argument: Argument, create: (argument: Argument) => A): A {
  return argument instanceof Existing ? (argument.parts as Wrapped<A>).atomic : create(argument);
}

/** The type of a class that prints what its atomic holds. */
export function wrapperType<Wrapper>(
  name: string,
  atomicOf: (wrapper: Wrapper) => Atomic,
  more?: Partial<AtomicType<Wrapper, Wrapped>>,
): AtomicType<Wrapper, Wrapped> {
  return {
    kind: `java.${name}`,
    partsOf: (wrapper) => ({ atomic: atomicOf(wrapper) }),
    read: (wrapper) => peek(atomicOf(wrapper)),
    ...more,
  };
}

export function stepToValue(index: number, { atomic }: Wrapped): string {
  const { index: own } = typeOf(atomic).partsOf(atomic) as { index: number };
  return stepFromReference("get", index, own);
}

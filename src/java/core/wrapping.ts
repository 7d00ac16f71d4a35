import {
  type Atomic,
  type AtomicType,
  ExistingParts,
  partsOf,
  peek,
} from "../../common/core/atomic.js";
import { segmentFromReference } from "../../common/core/paths.js";

/** The parts of a Java-named type: the main entry's atomic that does the work. */
export interface Wrapped<A = Atomic> {
  readonly atomic: A;
}

/** The atomic that `attach` or `asJavaAtomic` passed to a constructor, or else a new one. */
export function atomicFrom<A, Argument>(argument: Argument, create: (argument: Argument) => A): A {
  return argument instanceof ExistingParts
    ? (argument.parts as Wrapped<A>).atomic
    : create(argument);
}

/** The type of a class that prints what its atomic holds. */
export function wrapperType<Wrapper extends Atomic>(
  name: string,
  more?: Partial<AtomicType<Wrapper, Wrapped>>,
): AtomicType<Wrapper, Wrapped> {
  return {
    kind: `java.${name}`,
    partsOf: (wrapper) => ({ atomic: wrapper["(state)"]() as Atomic }),
    read: (wrapper) => peek(wrapper["(state)"]() as Atomic),
    ...more,
  };
}

export function pathToValue(index: number, { atomic }: Wrapped): string {
  const { index: own } = partsOf<{ index: number }>(atomic);
  return segmentFromReference("get", index, own);
}

import {
  blankInstance,
  registrationFor,
  registrationOf,
  unpack,
} from "../common/sharing/registry.js";
import {
  blankError,
  type Fields,
  hiddenFieldsOf,
  isError,
  restoreFields,
} from "../common/support/object-kinds.js";

/** An error, or an instance of a registered class, as data. */
export interface FlatInstance {
  /** The name that its class is registered under, or else the built-in error that it is or extends. */
  readonly className: string;
  readonly form: "packed" | "fields" | "error";
  readonly packed?: unknown;
  readonly hidden?: Fields;
  readonly fields?: Fields;
  /** Comes last, so that a reviver can tell whether the rest has been filled in. */
  readonly whole: true;
}

const ERROR_CLASSES = [
  "AggregateError",
  "DOMException",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SuppressedError",
  "SyntaxError",
  "TypeError",
  "URIError",
];

/** An error of a built-in class with nothing of its own yet, or an Error where that class is missing. */
export function blankBuiltInError(className: string): Error {
  const Class = Reflect.get(globalThis, className) ?? Error;
  // Its getters accept only an object that its constructor has made.
  return className === "DOMException" ? new Class() : blankError(Class);
}

export function errorClassOf(error: object): string {
  const prototype = Object.getPrototypeOf(error);
  if (prototype === null) return "Error";
  const name = prototype.constructor?.name;
  return ERROR_CLASSES.includes(name) ? name : errorClassOf(prototype);
}

/** Returns `undefined` for any other object. */
export function flatten(object: object): FlatInstance | undefined {
  const registration = registrationOf(object);
  if (!registration) {
    if (!isError(object)) return undefined;
    return { className: errorClassOf(object), form: "error", ...errorFields(object), whole: true };
  }
  const { name: className, packing, extendsError } = registration;
  if (packing) return { className, form: "packed", packed: packing.pack(object), whole: true };
  const contents = extendsError ? errorFields(object as Error) : { fields: { ...object } };
  return { className, form: "fields", ...contents, whole: true };
}

/** Runtimes hang their own state on errors under symbols, so those are left behind. */
function errorFields(error: Error): Pick<FlatInstance, "hidden" | "fields"> {
  return { hidden: hiddenFieldsOf(error), fields: Object.fromEntries(Object.entries(error)) };
}

const revived = /* @__PURE__ */ new WeakMap<FlatInstance, unknown>();

/** For an instance in a cycle devalue calls this twice, at first with the fields still missing. */
export function revive(flat: FlatInstance): unknown {
  const { className, form } = flat;
  if (form === "packed") return unpack(registrationFor(className, true), flat.packed);
  const instance = (revived.get(flat) as object | undefined) ?? blank(flat);
  if (flat.whole) restoreFields(instance, flat.fields, flat.hidden);
  else revived.set(flat, instance);
  return instance;
}

function blank({ className, form }: FlatInstance): object {
  return form === "error"
    ? blankBuiltInError(className)
    : blankInstance(registrationFor(className, false));
}

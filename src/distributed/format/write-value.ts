import { tagOf } from "../../common/support/describe.js";
import { builtInNameOf, type Fields, isObject } from "../../common/support/object-kinds.js";
import { type FlatInstance, flatten } from "../../values/instances.js";
import { requireStorable } from "../../values/storable.js";
import { VIEW_CLASSES } from "./built-ins.js";
import { MAX_TEXT_BYTES } from "./marks.js";
import { costOfRegExp, MAX_REGEXP_COST } from "./regexp-cost.js";

export function refuseSize(where: string): never {
  throw new RangeError(
    `Cannot store ${where}: a value may take at most 1 MiB encoded, and nest 500 levels`,
  );
}

/** JSON in which every array begins with a tag. `where` names the value in errors. */
export function writeValue(value: unknown, where: string): string {
  const tree = new Writer(checkedInstances(value, where), where).write(value);
  // Clients put this character for bytes that are no UTF-8, so a bare one always means damage.
  return JSON.stringify(tree).replace(/\ufffd/g, "\\ufffd");
}

function checkedInstances(value: unknown, where: string): Map<unknown, FlatInstance> {
  try {
    return requireStorable(value, { step: () => where }, 1);
  } catch (error) {
    // That message states the larger limit of shared memory.
    if (error instanceof RangeError && error.message.includes(where)) refuseSize(where);
    throw error;
  }
}

class Writer {
  /** Each object's number, in the order of first appearance. */
  readonly #numbers = new Map<object, number>();
  readonly #instances: Map<unknown, FlatInstance>;
  readonly #where: string;
  /** A floor for the size, which stops a huge value before it has been spelt out. */
  #characters = 0;
  #regExpCost = 0;

  constructor(instances: Map<unknown, FlatInstance>, where: string) {
    this.#instances = instances;
    this.#where = where;
  }

  write(value: unknown): unknown {
    this.#count(typeof value === "string" ? value.length : 1);
    if (value === undefined) return ["undefined"];
    if (typeof value === "bigint") return ["bigint", String(value)];
    if (Object.is(value, -0)) return ["number", "-0"];
    if (typeof value === "number") return Number.isFinite(value) ? value : ["number", `${value}`];
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (!isObject(value)) return this.#refuse(value);
    const number = this.#numbers.get(value);
    if (number !== undefined) return ["same", number];
    this.#numbers.set(value, this.#numbers.size);
    const flat = this.#instances.get(value) ?? flatten(value);
    return flat ? this.#writeInstance(flat) : this.#writeBuiltIn(value);
  }

  #writeInstance({ form, className, packed, fields, hidden }: FlatInstance): unknown {
    if (form === "packed") return ["packed", className, this.write(packed)];
    const parts = [this.#writeFields(hidden ?? {}), this.#writeFields(fields ?? {})];
    return [form === "error" ? "error" : "instance", className, ...parts];
  }

  #writeBuiltIn(object: object): unknown {
    if (Array.isArray(object)) return this.#writeArray(object);
    if (ArrayBuffer.isView(object)) return this.#writeView(object);
    switch (builtInNameOf(object)) {
      case "Object": {
        const fields = this.#writeFields(object as Fields);
        return Object.getPrototypeOf(object) === null ? ["bare", fields] : fields;
      }
      case "Map":
        return ["map", ...this.#writeEach(Array.from(object as Map<unknown, unknown>).flat())];
      case "Set":
        return ["set", ...this.#writeEach(Array.from(object as Set<unknown>))];
      case "Date":
        return ["date", this.write((object as Date).getTime())];
      case "RegExp":
        return this.#writeRegExp(object as RegExp);
      case "ArrayBuffer":
        return this.#writeBytes(new Uint8Array(object as ArrayBuffer));
      default:
        return this.#refuse(object);
    }
  }

  #writeEach(values: unknown[]): unknown[] {
    return values.map((value) => this.write(value));
  }

  #writeFields(fields: Fields): Fields {
    const written: Fields = Object.create(null);
    for (const key of Object.keys(fields)) {
      this.#count(key.length);
      written[key] = this.write(fields[key]);
    }
    return written;
  }

  #writeArray(array: unknown[]): unknown[] {
    const written: unknown[] = ["array"];
    let next = 0;
    // By its keys, since a sparse array may be billions long.
    for (const index of Object.keys(array).map(Number)) {
      if (index > next) written.push(["holes", index - next]);
      written.push(this.write(array[index]));
      next = index + 1;
    }
    if (array.length > next) written.push(["holes", array.length - next]);
    return written;
  }

  #writeRegExp({ source, flags }: RegExp): unknown[] {
    this.#regExpCost += costOfRegExp(source, flags);
    if (this.#regExpCost <= MAX_REGEXP_COST) return ["regexp", source, flags];
    throw new RangeError(
      `Cannot store ${this.#where}: its regular expressions have too many Unicode classes; store their sources`,
    );
  }

  #writeView(view: ArrayBufferView): unknown[] {
    if (!VIEW_CLASSES.includes(tagOf(view))) return this.#refuse(view);
    // A Node Buffer lies in a pool, beside bytes that belong to others.
    const own = builtInNameOf(view) === "Buffer" ? new Uint8Array(view as Uint8Array) : view;
    return ["view", tagOf(own), this.write(own.buffer), own.byteOffset, own.byteLength];
  }

  #writeBytes(bytes: Uint8Array): unknown[] {
    this.#count(bytes.length * 2);
    return ["bytes", Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")];
  }

  #count(characters: number): void {
    this.#characters += characters;
    if (this.#characters > MAX_TEXT_BYTES) refuseSize(this.#where);
  }

  /** For what the check let pass: a getter may give something else when it is read again. */
  #refuse(value: unknown): never {
    throw new TypeError(`Cannot store ${this.#where}: a reference cannot hold a ${tagOf(value)}`);
  }
}

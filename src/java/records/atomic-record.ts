import type { AtomicArray, AtomicIntArray, AtomicLongArray } from "#main";
import {
  Atomic,
  type AtomicType,
  type ExistingParts,
  isAtomic,
  type KIND,
  partsOf,
  typeOf,
} from "../../common/core/atomic.js";
import { refuse } from "../../common/core/checks.js";
import { original } from "../../common/core/original.js";
import { formatSegment } from "../../common/core/paths.js";
import { jsonOf, type PrintStyle, textOf } from "../../common/core/printing.js";
import type { FieldKind, Fields } from "./fields.js";
import { layoutOf, positionOf } from "./layout.js";

/**
 * Where a record's fields lie. Ints and longs are a row in arrays that many records use. References
 * have an array for each record, since sharing one record must not move its neighbours' values.
 */
export interface RecordRow {
  readonly signature: string;
  readonly number: number;
  readonly int?: AtomicIntArray;
  readonly long?: AtomicLongArray;
  readonly reference?: AtomicArray<unknown>;
}

type FieldValues = [name: string, value: unknown][];

const RECORD_KIND = "java.AtomicRecord";

const AS_RECORD: PrintStyle<FieldValues> = {
  text: (entries) => `{${entries.map(([name, value]) => `${name}=${textOf(value)}`).join(", ")}}`,
  json: (entries) => Object.fromEntries(entries.map(([name, value]) => [name, jsonOf(value)])),
  inspect: (entries, { show }) => show(Object.fromEntries(entries)),
};

function entriesOf(row: RecordRow): FieldValues {
  const layout = layoutOf(row.signature);
  return (Object.keys(layout.names) as FieldKind[]).flatMap((kind) =>
    layout.names[kind].map((name): FieldValues[number] => {
      const { stride, offset } = positionOf(layout, name, kind);
      return [name, row[kind]?.loadAt(row.number * stride + offset)];
    }),
  );
}

/** An instance of a record shape. Its fields are read and written through field updaters. */
export class AtomicRecord<F extends Fields> extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicRecord<Fields>, RecordRow> = {
    kind: RECORD_KIND,
    read: (record) => entriesOf(record["(state)"]()),
    style: AS_RECORD,
    pathToSlot: (index, row) => formatSegment(layoutOf(row.signature).names.reference[index]),
  };

  /** Ties the record to its fields for the compiler. */
  declare readonly [KIND]: (fields: F) => F;
  readonly #row: RecordRow;
  readonly #layoutId: symbol;

  /** @internal */
  constructor({ parts }: ExistingParts<RecordRow>) {
    super();
    this.#row = parts;
    this.#layoutId = layoutOf(parts.signature).id;
  }

  /** @internal */
  "(state)"(): RecordRow {
    return (#row in this ? this : original(this)).#row;
  }

  /**
   * The row, if this is a record of the layout `id` and is not behind a proxy. It lets a field updater
   * skip `checkedRowOf`, which would triple the time of an add.
   * @internal
   */
  "(row)"(id: symbol): RecordRow | undefined {
    return #row in this && this.#layoutId === id ? this.#row : undefined;
  }
}

/** Throws unless `record` is a record whose fields are those of `signature`. */
export function checkedRowOf(record: unknown, signature: string): RecordRow {
  const isRecord = isAtomic(record) && typeOf(record).kind === RECORD_KIND;
  const row = isRecord ? partsOf<RecordRow>(record) : undefined;
  return row?.signature === signature ? row : refuse(record, `a record of the shape ${signature}`);
}

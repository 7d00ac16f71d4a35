import { refuse } from "../../common/core/checks.js";
import type { FieldKind } from "./fields.js";

/** The field names of a shape, by kind and sorted. Shapes with equal fields have one layout, in any thread. */
export interface Layout {
  /** The names as JSON, which is how a layout crosses threads. */
  readonly signature: string;
  /** Stands for the signature in this copy of the package, and is quicker to compare. */
  readonly id: symbol;
  readonly names: Record<FieldKind, string[]>;
}

const layouts = /* @__PURE__ */ new Map<string, Layout>();

export function layoutOf(signature: string): Layout {
  const layout = layouts.get(signature) ?? {
    signature,
    id: Symbol(),
    names: JSON.parse(signature),
  };
  layouts.set(signature, layout);
  return layout;
}

/** A field lies at `row * stride + offset` in the array of its kind. */
export function positionOf(
  { names }: Layout,
  name: string,
  kind: FieldKind,
): { stride: number; offset: number } {
  const offset = names[kind].indexOf(name);
  if (offset < 0)
    refuse(
      name,
      `the name of one of the shape's ${kind} fields (${names[kind].join(", ") || "it has none"})`,
    );
  return { stride: kind === "reference" ? 0 : names[kind].length, offset };
}

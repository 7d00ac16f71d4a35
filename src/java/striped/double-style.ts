import { AS_VALUE, type PrintStyle, textOf } from "../../common/core/printing.js";
import { formatJavaDouble } from "../core/numbers.js";

export const AS_JAVA_DOUBLE: PrintStyle = {
  ...AS_VALUE,
  text: (value) => (typeof value === "number" ? formatJavaDouble(value) : textOf(value)),
};

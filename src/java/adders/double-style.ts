import { AS_VALUE, type PrintStyle, textOf } from "../../common/support/printing.js";
import { formatJavaDouble } from "../support/numbers.js";

export const AS_JAVA_DOUBLE: PrintStyle = {
  ...AS_VALUE,
  text: (value) => (typeof value === "number" ? formatJavaDouble(value) : textOf(value)),
};

import { AS_VALUE, type Style, textOf } from "../../common/support/printing.js";
import { formatJavaDouble } from "../support/numbers.js";

export const AS_JAVA_DOUBLE: Style = {
  ...AS_VALUE,
  text: (value) => (typeof value === "number" ? formatJavaDouble(value) : textOf(value)),
};

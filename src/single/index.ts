export * from "../common/index.js";
export { toStorableError } from "../values/storable-error.js";
export { backend } from "./platform.js";

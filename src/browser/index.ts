export * from "../common/index.js";
export { backend } from "./platform.js";

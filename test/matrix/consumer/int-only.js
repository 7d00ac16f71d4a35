import { AtomicInt } from "multiplatform-atomics";

globalThis.counter = new AtomicInt();

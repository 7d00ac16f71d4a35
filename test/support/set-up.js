// The quick loop runs many test files in one process, and the classes that one registers must not reach the next.
delete globalThis[Symbol.for("multiplatform-atomics.classes")];

/**
 * Raise this number when a handle, an atomic's parts, the per-thread state or a layout in shared memory
 * changes. Copies of the package accept each other's atomics and handles only if they agree on it.
 */
export const FORMAT = 10;

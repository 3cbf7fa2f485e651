// The library, for Node. docs/library.md is its manual.
export { MinintError } from './error.js';
export type * from './machine-types.js';
export { createMachine } from './node/machine.js';
export type * from './types.js';

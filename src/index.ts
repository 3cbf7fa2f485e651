// The library, for Node. docs/library.md is its manual.
export { MinintError } from './machine/error.js';
export type * from './machine/machine-types.js';
export { createMachine } from './machine/node/machine.js';
export type * from './machine/types.js';

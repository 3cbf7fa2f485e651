// The library, for Node. docs/library.md is its manual.
export type { WindowView } from '../kernel/win32k/view-types.js';
export { MinintError } from './error.js';
export type * from './library/machine-types.js';
export type * from './library/types.js';
export { createMachine } from './node/machine.js';
export type { DroppedFile, Report, Reporter } from './report/types.js';

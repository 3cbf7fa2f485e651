// The library, for browsers and workers. Its machines have only the files that they are given.
import { MinintError } from './error.js';
import { assembleMachine } from './library/machine.js';
import type { Machine, MachineOptions } from './library/machine-types.js';

export type { WindowView } from '../kernel/win32k/view-types.js';
export type * from './library/machine-types.js';
export type * from './library/types.js';
export type { DroppedFile, Report, Reporter } from './report/types.js';
export { MinintError };

/** Boots a machine. */
export async function createMachine(options: MachineOptions = {}): Promise<Machine> {
  return assembleMachine(options, (host) => ({
    host,
    findProgram(name: string): string {
      throw new MinintError(`cannot run ${name}: it is not among the machine's files`);
    },
  }));
}

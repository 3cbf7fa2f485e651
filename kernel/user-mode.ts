// What the kernel needs from the system DLLs, which are built in a layer above it.
import type { Core } from '../emulator/engine.js';
import type { Routine } from './ke/routine.js';
import type { Thread } from './ps/thread.js';

export interface UserMode {
  /** The file names of the system DLLs, in lower case. */
  readonly names: readonly string[];
  /** The PE file of a system DLL, built on first use. */
  file(name: string): Uint8Array | undefined;
  /** Where `dll!symbol` is in every process that has the DLL. */
  address(symbol: string): number;
  /** Runs an API's body for a system thread, on the stack at `esp`. Its failure is thrown. */
  call(thread: Thread, esp: number, symbol: string, values: readonly (number | boolean | string)[]): Routine<number>;
  /** Serves the `sysenter` in an API's stub, and returns what remains to be done. False if it is a system service's. */
  systemCall(thread: Thread, core: Core): Routine | undefined | false;
}

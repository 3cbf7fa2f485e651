// What the kernel and the system DLLs, which are built in a layer above it, know of each other.
import type { AddressSpace } from '../emulator/address-space.js';
import type { Core } from '../emulator/engine.js';
import type { Routine } from './ke/routine.js';
import type { PEB, RTL_USER_PROCESS_PARAMETERS, TEB } from './layouts/index.js';
import type { ViewOf } from './rtl/struct.js';

/** A process as its own code finds it. */
export interface UserProcess {
  readonly id: number;
  readonly memory: AddressSpace;
  readonly peb: ViewOf<typeof PEB>;
  readonly parameters: ViewOf<typeof RTL_USER_PROCESS_PARAMETERS>;
  /** A DLL's private data. Its `dispose`, if any, runs at exit, while memory is still there. */
  state<T extends object>(type: new (process: UserProcess) => T): T;
}

export interface UserThread {
  readonly id: number;
  readonly process: UserProcess;
  /** Its registers. It may have another core after each wait. */
  readonly core: Core;
  readonly tebAddress: number;
  readonly teb: ViewOf<typeof TEB>;
  state<T extends object>(type: new (thread: UserThread) => T): T;
}

export interface UserMode {
  /** The file names of the system DLLs, in lower case. */
  readonly names: readonly string[];
  /** The same DLLs, for processes with pointers of that size. */
  forPointers(pointerSize: number): UserMode;
  /** The PE file of a system DLL, built on first use. */
  file(name: string): Uint8Array | undefined;
  /** Where `dll!symbol` is in every process that has the DLL. */
  address(symbol: string): number;
  /** Runs an API's body for a system thread, on the stack at `esp`. Its failure is thrown. */
  call(
    thread: UserThread,
    esp: number,
    symbol: string,
    values: readonly (number | boolean | string)[],
  ): Routine<number>;
  /** Serves the `sysenter` in an API's stub, and returns what remains to be done. False if it is a system service's. */
  systemCall(thread: UserThread, core: Core): Routine | undefined | false;
}

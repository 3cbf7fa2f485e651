// The lists that a Toolhelp snapshot can hold.
import type { Memory } from '../../../emulator/memory.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_VM_READ } from '../../../kernel/ps/constants.js';
import { MAX_PATH } from '../../../kernel/rtl/paths.js';
import type { AnyStruct, Fields, Struct, ViewOf } from '../../../kernel/rtl/struct.js';
import type { Call, Routine } from '../../api/index.js';
import { withProcess } from '../process/processes.js';
import { HEAPLIST32, MODULEENTRY32, PROCESSENTRY32, THREADENTRY32 } from './entries.js';
import { listProcesses } from './process-list.js';
import { Remote } from './remote.js';

const MODULE_NAME_SIZE = 256;
const HF32_DEFAULT = 1;

export interface Entry {
  write(memory: Memory, address: number): void;
  strings: string[];
}

export interface List {
  type: AnyStruct;
  /** Of its strings, in characters. */
  capacities: number[];
  collect(call: Call, id: number): Routine<Entry[]>;
}

const entry = <F extends Fields>(type: Struct<F>, values: Partial<ViewOf<Struct<F>>>, ...strings: string[]): Entry => ({
  write: (memory, address) => type.initialize(memory, address, values),
  strings,
});

const inProcess = (call: Call, id: number, read: (remote: Remote) => Routine<Entry[]>): Routine<Entry[]> =>
  id === call.process.id
    ? read(new Remote(call, CURRENT_PROCESS))
    : withProcess(call, id, PROCESS_QUERY_INFORMATION | PROCESS_VM_READ, (handle) => read(new Remote(call, handle)));

export const HEAPS: List = {
  type: HEAPLIST32,
  capacities: [],
  collect: (call, th32ProcessID) =>
    inProcess(call, th32ProcessID, function* (remote) {
      return (yield* remote.heaps()).map(({ handle, isDefault }) =>
        entry(HEAPLIST32, { th32ProcessID, th32HeapID: handle, dwFlags: isDefault ? HF32_DEFAULT : 0 }),
      );
    }),
};

export const PROCESSES: List = {
  type: PROCESSENTRY32,
  capacities: [MAX_PATH],
  *collect(call) {
    return (yield* listProcesses(call)).map(({ id, threads, parent, priority, name }) =>
      entry(
        PROCESSENTRY32,
        { th32ProcessID: id, cntThreads: threads.length, th32ParentProcessID: parent, pcPriClassBase: priority },
        id === 0 ? '[System Process]' : name,
      ),
    );
  },
};

export const THREADS: List = {
  type: THREADENTRY32,
  capacities: [],
  *collect(call) {
    return (yield* listProcesses(call)).flatMap(({ id: th32OwnerProcessID, threads }) =>
      threads.map(({ id, priority }) =>
        entry(THREADENTRY32, { th32ThreadID: id, th32OwnerProcessID, tpBasePri: priority }),
      ),
    );
  },
};

export const MODULES: List = {
  type: MODULEENTRY32,
  capacities: [MODULE_NAME_SIZE, MAX_PATH],
  collect: (call, th32ProcessID) =>
    inProcess(call, th32ProcessID, function* (remote) {
      const entries = [];
      for (const { base, size, loadCount, name, path } of yield* remote.modules()) {
        const counts = { GlblcntUsage: loadCount, ProccntUsage: loadCount };
        const values = {
          th32ModuleID: 1,
          th32ProcessID,
          ...counts,
          modBaseAddr: base,
          modBaseSize: size,
          hModule: base,
        };
        entries.push(
          entry(MODULEENTRY32, values, yield* remote.text(name, MAX_PATH), yield* remote.text(path, MAX_PATH)),
        );
      }
      return entries;
    }),
};

/** By the number of their bit in the flags. */
export const LISTS = [HEAPS, PROCESSES, THREADS, MODULES];

// The system's list of processes, copied out of the kernel's answer.
import { SYSTEM_PROCESS_INFORMATION, SYSTEM_THREAD_INFORMATION } from '../../../kernel/layouts/system-information.js';
import { SystemClass } from '../../../kernel/ps/constants.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import type { Call, Routine } from '../../api/index.js';
import { ofSystem } from '../../ntdll/system/queries.js';

export interface ListedProcess {
  id: number;
  parent: number;
  name: string;
  priority: number;
  handleCount: number;
  threads: { id: number; priority: number }[];
}

export function listProcesses(call: Call): Routine<ListedProcess[]> {
  const { memory } = call;
  return ofSystem(call, SystemClass.Process).list((buffer) => {
    const processes: ListedProcess[] = [];
    for (let address = buffer, step = 1; step !== 0; address += step) {
      const entry = SYSTEM_PROCESS_INFORMATION.at(memory, address);
      const first = address + SYSTEM_PROCESS_INFORMATION.in(memory).size;
      const threads = Array.from({ length: entry.NumberOfThreads }, (_, index) => {
        const { UniqueThread, BasePriority } = SYSTEM_THREAD_INFORMATION.atIndex(memory, first, index);
        return { id: UniqueThread, priority: BasePriority };
      });
      processes.push({
        id: entry.UniqueProcessId,
        parent: entry.InheritedFromUniqueProcessId,
        name: readUnicodeString(entry.ImageName),
        priority: entry.BasePriority,
        handleCount: entry.HandleCount,
        threads,
      });
      step = entry.NextEntryOffset;
    }
    return processes;
  });
}

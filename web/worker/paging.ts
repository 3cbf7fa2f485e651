// Answers about how a process's addresses are mapped: its VAD tree, and the walk through its page tables.
import { type TableWalk, walkTables } from '../../debugger/views/paging.js';
import { type Vad, vadsOf } from '../../debugger/views/vads.js';
import { PTE_ACCESSED, PTE_DIRTY, PTE_PRESENT, PTE_USER, PTE_WRITE } from '../../emulator/address-space.js';
import { MEM_COMMIT, probeAddress } from '../../kernel/mm/constants.js';
import { isKernelAddress, queryVirtualMemory } from '../../kernel/mm/query.js';
import { explain } from '../../machine/error.js';
import type { Who } from '../../machine/inspection/subject.js';
import type { Run } from './run.js';

export interface Walk extends TableWalk {
  entries: (TableWalk['entries'][number] & { flags: string[] })[];
  address: number;
  /** CR3, unless the host keeps the directory. */
  directory?: number;
  /** If the page is not present, a touch of it will bring it in. */
  isCommitted: boolean;
}

/** `trouble` says why there are none to show, if an edit has broken the tree. */
export function vads(run: Run, owner?: Who): { nodes: Vad[]; trouble?: string } {
  const process = run.find(owner)?.process;
  try {
    return { nodes: process ? vadsOf(process.kernel, process.eprocess.VadRoot) : [] };
  } catch (error) {
    return { nodes: [], trouble: explain(error) };
  }
}

function flagsOf(entry: number): string[] {
  if (!(entry & PTE_PRESENT)) return ['not present'];
  const use = [entry & PTE_ACCESSED ? ['accessed'] : [], entry & PTE_DIRTY ? ['dirty'] : []].flat();
  return ['present', entry & PTE_WRITE ? 'writable' : 'read-only', entry & PTE_USER ? 'user' : 'kernel', ...use];
}

/** Null where there is no such process, or it has no such address. */
export function walk(run: Run, address: number, owner?: Who): Walk | null {
  const process = run.find(owner)?.process;
  if (!process) return null;
  const own = process.parts.vm?.space;
  // A 64-bit process is shown the kernel, but its own tables do not map it.
  const space = own && !(own.pointerSize === 8 && isKernelAddress(process, address)) ? own : process.kernel.memory;
  if (space.pointerSize === 4 && address >= 2 ** 32) return null;
  const directory = space.pointerSize === 4 ? space.directory : undefined;
  const isCommitted =
    process.hasAddressSpace &&
    address >= 0 &&
    address < probeAddress(process) &&
    queryVirtualMemory(process.vm, address).State === MEM_COMMIT;
  const { entries, physical } = walkTables(process.kernel, directory ?? space, address);
  return {
    entries: entries.map((entry) => ({ ...entry, flags: flagsOf(entry.value) })),
    physical,
    address,
    directory,
    isCommitted,
  };
}

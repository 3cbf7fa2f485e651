// From a virtual address to a physical one, as `!pte` and `!vtop` show it.
import {
  type AddressSpace,
  PDE_SHIFT,
  PTE_ACCESSED,
  PTE_DIRTY,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITE,
  TABLE_SPAN,
} from '../../emulator/address-space.js';
import { Access, AccessFault, Memory } from '../../emulator/memory.js';
import { PAGE_MASK, PAGE_SHIFT, RAM_START } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { pteAddress } from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { STATUS_ACCESS_VIOLATION } from '../../kernel/rtl/status.js';
import { MinintError } from '../../machine/error.js';

/** The machine's RAM by physical address, for reading. */
export class Ram extends Memory {
  constructor({ physical }: Kernel) {
    super(physical.bytes, physical.view);
  }

  protected locate(address: number): number {
    if (address >= RAM_START && address < this.bytes.length) return address;
    throw new AccessFault(address, Access.Read, STATUS_ACCESS_VIOLATION);
  }

  protected locateForWrite(address: number): number {
    throw new AccessFault(address, Access.Write, STATUS_ACCESS_VIOLATION);
  }
}

export interface TableWalk {
  /** `at` is a physical address. An entry that the host keeps has none. */
  entries: { name: 'PDE' | 'PTE'; index: number; at?: number; value: number }[];
  /** Undefined if the page is not present. */
  physical?: number;
}

/** As the processor walks the tables, from CR3. A 64-bit space's directory is not in RAM, so that is given itself. */
export function walkTables(kernel: Kernel, directory: number | AddressSpace, address: number): TableWalk {
  const ram = new Ram(kernel);
  const read = (name: 'PDE' | 'PTE', table: number, index: number) => {
    const at = table + 4 * index;
    return { name, index, at, value: ram.u32(at) };
  };
  const pde =
    typeof directory === 'number'
      ? read('PDE', directory, address >>> PDE_SHIFT)
      : { name: 'PDE' as const, index: Math.floor(address / TABLE_SPAN), value: directory.directoryEntry(address) };
  if (!(pde.value & PTE_PRESENT)) return { entries: [pde] };
  const pte = read('PTE', pde.value & PTE_FRAME, (address & (TABLE_SPAN - 1)) >>> PAGE_SHIFT);
  const physical = pte.value & PTE_PRESENT ? (pte.value & PTE_FRAME) | (address & PAGE_MASK) : undefined;
  return { entries: [pde, pte], physical };
}

/** `directory` is a value of CR3. */
export function formatTranslation(kernel: Kernel, directory: number, address: number): string[] {
  const spaces = kernel.ps.processes.map(({ parts }) => parts.vm?.space);
  const wide = spaces.find((space) => space?.directory === directory && space.pointerSize === 8);
  if (!wide) checkNarrow(address);
  const { entries, physical } = walkTables(kernel, wide ?? directory, address);
  const result = physical === undefined ? 'is not present' : `translates to physical address ${hex(physical)}`;
  return [
    `X86VtoP: Virt ${hex(address)}, pagedir ${hex(directory)}`,
    ...entries.map(({ name, at, value }) => `X86VtoP: ${name} ${at ? hex(at) : 'on the host'} - ${hex(value)}`),
    `Virtual address ${hex(address)} ${result}.`,
  ];
}

function checkNarrow(address: number): void {
  if (address >= 2 ** 32) throw new MinintError(`${hex(address)} is beyond a 32-bit address space`);
}

/** WinDbg's letters. No page is global, large or uncached, and all can be executed. */
function describeEntry(entry: number): string {
  if (!(entry & PTE_PRESENT)) return 'not valid';
  const letter = (bit: number, [set, clear]: string): string => (entry & bit ? set : clear);
  const use = letter(PTE_DIRTY, 'D-') + letter(PTE_ACCESSED, 'A-');
  return `pfn ${hex(entry >>> PAGE_SHIFT, 1).padEnd(6)}---${use}--${letter(PTE_USER, 'UK')}${letter(PTE_WRITE, 'WR')}EV`;
}

export function formatPageTableEntries({ parts, kernel }: Process, address: number): string[] {
  const space = parts.vm?.space ?? kernel.memory;
  if (space.pointerSize === 4) checkNarrow(address);
  const entries = [space.directoryEntry(address), space.storedEntry(address)];
  const places =
    space.pointerSize === 4
      ? [`PDE at ${hex(pteAddress(pteAddress(address)))}`, `PTE at ${hex(pteAddress(address))}`]
      : ['PDE on the host', entries[0] ? `PTE at #${hex(space.entryAddress(address))}` : 'no page table'];
  const rows = [places, entries.map((entry) => `contains ${hex(entry)}`), entries.map(describeEntry)];
  return [`${' '.repeat(17)}VA ${hex(address)}`, ...rows.map(([left, right]) => left.padEnd(25) + right)];
}

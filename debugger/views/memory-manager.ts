// The memory manager's records, as `!vad`, `!vtop`, `!pfn` and `!vm` show them.
import { type AddressSpace, PDE_SHIFT, PTE_FRAME, PTE_PRESENT } from '../../emulator/address-space.js';
import { Access, AccessFault, Memory } from '../../emulator/memory.js';
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { CONTROL_AREA, FILE_OBJECT, MMVAD } from '../../kernel/layouts/index.js';
import * as mm from '../../kernel/mm/constants.js';
import { MM_GUARD_PAGE, MM_NOCACHE } from '../../kernel/mm/protection.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { STATUS_ACCESS_VIOLATION } from '../../kernel/rtl/status.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { MinintError } from '../../machine/error.js';

const PROTECTIONS =
  'NO_ACCESS READONLY EXECUTE EXECUTE_READ READWRITE WRITECOPY EXECUTE_READWRITE EXECUTE_WRITECOPY'.split(' ');
const TABLE_SPAN = 2 ** PDE_SHIFT;
const ADDRESS_SPACE = 2 ** 32;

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

export interface Vad {
  address: number;
  /** Its depth in the tree. */
  level: number;
  firstPage: number;
  lastPage: number;
  commit: number;
  kind: 'Private' | 'Mapped' | 'Mapped  Exe';
  protection: string;
  /** What is mapped. Printable. */
  name: string;
}

function vadAt({ memory }: Kernel, address: number, level: number): Vad {
  const vad = MMVAD.at(memory, address);
  const file = vad.PrivateMemory ? undefined : CONTROL_AREA.at(memory, vad.ControlArea).FilePointer;
  const name = file
    ? printable(readUnicodeString(FILE_OBJECT.at(memory, file).FileName))
    : file === 0
      ? 'Pagefile-backed section'
      : '';
  const kind = vad.PrivateMemory ? 'Private' : vad.ImageMap ? 'Mapped  Exe' : 'Mapped';
  const modifiers = `${vad.Protection & MM_NOCACHE ? ' NOCACHE' : ''}${vad.Protection & MM_GUARD_PAGE ? ' GUARD' : ''}`;
  const protection = PROTECTIONS[vad.Protection % PROTECTIONS.length] + modifiers;
  const { StartingVpn: firstPage, EndingVpn: lastPage, CommitCharge: commit } = vad;
  return { address, level, firstPage, lastPage, commit, kind, protection, name };
}

/** In the order of their addresses. */
export function vadsOf(kernel: Kernel, root: number): Vad[] {
  const levels = new Map<number, number>();
  const vads: Vad[] = [];
  const above: number[] = [];
  for (let vad = root, level = 0; vad || above.length > 0; level++) {
    if (levels.has(vad)) throw new MinintError(`the tree is corrupt: it comes to ${hex(vad)} twice`);
    if (vad) {
      levels.set(vad, level);
      above.push(vad);
      vad = MMVAD.at(kernel.memory, vad).LeftChild;
    } else {
      const next = above.pop() as number;
      level = levels.get(next) as number;
      vads.push(vadAt(kernel, next, level));
      vad = MMVAD.at(kernel.memory, next).RightChild;
    }
  }
  return vads;
}

function describeVad({ address, level, firstPage, lastPage, commit, kind, protection, name }: Vad): string {
  const pages = [firstPage, lastPage].map((page) => hex(page, 1).padStart(8)).join(' ');
  return `${hex(address)} (${String(level).padStart(2)}) ${pages} ${String(commit).padStart(7)} ${kind.padEnd(12)} ${protection.padEnd(18)} ${name}`.trimEnd();
}

export function formatVads(kernel: Kernel, root: number): string[] {
  const vads = vadsOf(kernel, root);
  const deepest = vads.reduce((most, { level }) => Math.max(most, level), 0);
  return [
    'VAD     level    start      end  commit',
    ...vads.map(describeVad),
    '',
    `Total VADs: ${vads.length}  maximum depth: ${deepest}`,
  ];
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

export function formatTranslation(kernel: Kernel, directory: number, address: number): string[] {
  const { entries, physical } = walkTables(kernel, directory, address);
  const result = physical === undefined ? 'is not present' : `translates to physical address ${hex(physical)}`;
  return [
    `X86VtoP: Virt ${hex(address)}, pagedir ${hex(directory)}`,
    ...entries.map(({ name, at = 0, value }) => `X86VtoP: ${name} ${hex(at)} - ${hex(value)}`),
    `Virtual address ${hex(address)} ${result}.`,
  ];
}

function* addressesOf(space: AddressSpace, frame: number, start: number, end: number): Generator<number> {
  for (let table = start; table < end; table += TABLE_SPAN)
    for (let address = table; space.directoryEntry(table) && address < table + TABLE_SPAN; address += PAGE_SIZE)
      if ((space.storedEntry(address) & PTE_FRAME) === frame) yield address;
}

/** There is no PFN database, so this searches the page tables. */
export function formatFrame(kernel: Kernel, page: number): string[] {
  const { frames, globals, ps, memory } = kernel;
  const index = page - RAM_START / PAGE_SIZE;
  if (index < 0 || index >= frames.total)
    throw new MinintError(
      `RAM has the frames from ${hex(globals.MmLowestPhysicalPage, 1)} to ${hex(globals.MmHighestPhysicalPage, 1)}`,
    );
  const frame = page * PAGE_SIZE;
  const row = (owner: string) => (address: number) =>
    `    ${hex(address)}  pteaddress ${hex(mm.PTE_BASE + 4 * (address >>> PAGE_SHIFT))}  ${owner}`;
  const ownOf = (process: Process): string[] =>
    [
      ...addressesOf(process.memory, frame, 0, mm.SYSTEM_RANGE_START),
      ...addressesOf(process.memory, frame, mm.PTE_BASE, mm.PTE_BASE + TABLE_SPAN),
    ].map(row(`process ${hex(process.id, 4)} ${printable(process.imageName)}`));
  const mappings = [
    ...[ps.idle, ...ps.processes].filter((each) => each.parts.vm?.space.pointerSize === 4).flatMap(ownOf),
    ...[...addressesOf(memory, frame, mm.SYSTEM_RANGE_START, ADDRESS_SPACE)].map(row('system space')),
  ];
  const state = frames.isFree(index)
    ? frames.isTouched(index)
      ? 'Free'
      : 'Zeroed'
    : mappings.length > 0
      ? 'Active'
      : 'Standby';
  return [
    `PFN ${hex(page)} at physical address ${hex(frame)}`,
    `    ${state}  share count ${mappings.length}`,
    ...mappings,
  ];
}

export function formatMemoryUsage({ frames, pool, ps, physical }: Kernel): string[] {
  const amount = (pages: number): string =>
    `${String(pages).padStart(8)} (${String((pages * PAGE_SIZE) / 1024).padStart(9)} Kb)`;
  const totals = Object.entries({
    'Physical Memory': frames.total,
    'Available Pages': frames.total - frames.used,
    'NonPagedPool Usage': Math.ceil(pool.bytesInUse / PAGE_SIZE),
    'Committed pages': frames.committed,
    'Commit limit': frames.commitLimit,
  });
  return [
    '*** Virtual Memory Usage ***',
    ...totals.map(([label, pages]) => `    ${`${label}:`.padEnd(22)}${amount(pages)}`),
    `    RAM lies from ${hex(RAM_START)} to ${hex(physical.bytes.length - 1)}. There is no paging file.`,
    '',
    ...ps.processes.map(
      ({ id, imageName, eprocess }) =>
        `    ${hex(id, 4)} ${printable(imageName).padEnd(17)}${amount(eprocess.CommitCharge)}`,
    ),
  ];
}

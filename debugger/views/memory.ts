// Memory as WinDbg's `db`, `dd`, `dds`, `da` and `!address` show it.
import type { Memory } from '../../emulator/memory.js';
import { PEB, RTL_USER_PROCESS_PARAMETERS, TEB } from '../../kernel/layouts/index.js';
import * as mm from '../../kernel/mm/constants.js';
import { isOneBit } from '../../kernel/mm/protection.js';
import { PassiveMemory, queryVirtualMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Charset } from '../../kernel/rtl/strings.js';
import { peek, peekBytes } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { hexBytes } from './code.js';

const BYTES_PER_LINE = 16;
const CHARACTERS_PER_LINE = 32;

const series = (memory: Memory, start: number, count: number, step: number): number[] =>
  Array.from({ length: count }, (_, index) => memory.wrap(start + index * step));

function unit(memory: Memory, address: number, size: number): string {
  const bytes = peekBytes(memory, address, size);
  const digits = bytes.length === size ? hexBytes(bytes.reverse()) : '??'.repeat(size);
  return size === 8 ? `${digits.slice(0, 8)}\`${digits.slice(8)}` : digits;
}

/** `count` units of `size` bytes. */
export function formatUnits(memory: Memory, start: number, size: number, count: number, withText: boolean): string[] {
  const perLine = BYTES_PER_LINE / size;
  return series(memory, start, Math.ceil(count / perLine), BYTES_PER_LINE).map((address, line) => {
    const length = Math.min(perLine, count - line * perLine);
    const units = series(memory, address, length, size).map((each) => unit(memory, each, size));
    const digits = units.join(' ').replace(size === 1 ? /^(.{23}) / : /$^/, '$1-');
    if (!withText) return `${pointerText(memory, address)}  ${digits}`;
    const text = series(memory, address, length * size, 1).map((each) => {
      const byte = peek(() => memory.u8(each));
      return byte === undefined ? '?' : byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.';
    });
    return `${pointerText(memory, address)}  ${digits.padEnd(perLine * (2 * size + 1) - 1)}  ${text.join('')}`;
  });
}

export function formatPointers(process: Process, size: number, start: number, count: number): string[] {
  const memory = new PassiveMemory(process).holding(start);
  return series(memory, start, count, size).map((address) => {
    const name = peek(() =>
      new Symbols(process).nameOf(size === 8 ? Number(memory.u64(address)) : memory.u32(address)),
    );
    return `${pointerText(memory, address)}  ${unit(memory, address, size)} ${name ?? ''}`.trimEnd();
  });
}

export function formatString(memory: Memory, start: number, charset: Charset, most: number): string[] {
  const bytes = peekBytes(memory, start, most * charset.unit);
  if (bytes.length === 0) return [`${pointerText(memory, start)}  "${'?'.repeat(CHARACTERS_PER_LINE)}"`];
  const [text] = charset.decode(bytes).split('\0');
  const lines = Math.max(Math.ceil(text.length / CHARACTERS_PER_LINE), 1);
  return series(memory, start, lines, CHARACTERS_PER_LINE * charset.unit).map((address, line) => {
    const part = text.slice(line * CHARACTERS_PER_LINE, (line + 1) * CHARACTERS_PER_LINE);
    return `${pointerText(memory, address)}  "${printable(part)}"`;
  });
}

export interface AddressRange {
  base: number;
  size: number;
  allocationBase: number;
  /** These three are Windows' names, such as MEM_COMMIT; empty where they do not apply. */
  state: string;
  type: string;
  protection: string;
  usage: 'Free' | 'Image' | 'Stack' | 'PEB' | 'TEB' | 'Heap' | 'MappedFile' | 'Other' | '<unknown>';
  detail: string;
}

const MOST_HEAPS = 256;

/** Lowest first. A constant of several bits is a mask, and names no flag. */
const flagNames = (prefix: string, value: number): string =>
  Object.entries(mm)
    .filter(([name, bit]) => name.startsWith(prefix) && isOneBit(Number(bit)) && value & Number(bit))
    .sort(([, a], [, b]) => Number(a) - Number(b))
    .map(([name]) => name)
    .join('|');

/** What the allocations that the PEB and the TEBs point into are for, by allocation base. */
function knownUses(process: Process): Map<number, [AddressRange['usage'], string]> {
  const memory = new PassiveMemory(process);
  const uses = new Map<number, [AddressRange['usage'], string]>();
  const note = (find: () => number, usage: AddressRange['usage'], detail = ''): void => {
    const region = process.vm.regions.containing(peek(find) ?? 0);
    if (region) uses.set(region.base, [usage, detail]);
  };
  const peb = PEB.at(memory, process.eprocess.Peb);
  for (let index = 0; index < Math.min(peek(() => peb.NumberOfHeaps) ?? 0, MOST_HEAPS); index++)
    note(() => memory.pointer(peb.ProcessHeaps + memory.pointerSize * index), 'Heap', `heap ${index}`);
  note(() => peb.ProcessHeap, 'Heap', 'process heap');
  note(() => peb.ProcessParameters, 'Other', 'process parameters');
  note(() => RTL_USER_PROCESS_PARAMETERS.at(memory, peb.ProcessParameters).Environment, 'Other', 'environment');
  note(() => peb.address, 'PEB');
  note(() => mm.USER_SHARED_DATA, 'Other', 'user shared data');
  for (const { tcb, id } of process.threads) {
    note(() => tcb.Teb, 'TEB', `thread ${hex(id, 1)}`);
    note(() => TEB.at(memory, tcb.Teb).DeallocationStack, 'Stack', `thread ${hex(id, 1)}`);
  }
  return uses;
}

/** The whole of user space, in runs of pages that are alike. */
export function addressMap(process: Process): AddressRange[] {
  if (!process.hasAddressSpace) return [];
  const uses = knownUses(process);
  const ranges: AddressRange[] = [];
  for (let base = 0; base < mm.probeAddress(process); ) {
    const { RegionSize, AllocationBase, State, Protect, Type } = queryVirtualMemory(process.vm, base);
    const module = new Symbols(process).moduleAt(base);
    const plain = State === mm.MEM_FREE ? 'Free' : Type === mm.MEM_MAPPED ? 'MappedFile' : '<unknown>';
    const [usage, detail] = module ? (['Image', module.path] as const) : (uses.get(AllocationBase) ?? [plain, '']);
    ranges.push({
      base,
      size: RegionSize,
      allocationBase: AllocationBase,
      state: flagNames('MEM_', State),
      type: flagNames('MEM_', Type),
      protection: flagNames('PAGE_', Protect),
      usage,
      detail: printable(detail),
    });
    base += RegionSize;
  }
  return ranges;
}

export function formatAddressMap(ranges: readonly AddressRange[]): string[] {
  const rows = ranges.map(({ base, size, allocationBase, type, state, protection, usage, detail }) => {
    const numbers = [base, base + size, size].map((value) => hex(value, 1).padStart(8)).join(' ');
    const starts = base === allocationBase || usage === 'Free' ? '+' : ' ';
    const use = `${usage.padEnd(10)} ${detail && `[${detail}]`}`;
    return `${starts} ${numbers} ${type.padEnd(11)} ${state.padEnd(11)} ${protection.padEnd(25)} ${use}`.trimEnd();
  });
  return [`  BaseAddr EndAddr+1 RgnSize Type        State       ${'Protect'.padEnd(25)} Usage`, ...rows];
}

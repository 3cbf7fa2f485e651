// The processors' own tables and registers, as `!idt`, `dg`, `!prcb`, `!running` and `r cr3` show them.
import type { Processor } from '../../kernel/ke/processor.js';
import type { Kernel } from '../../kernel/kernel.js';
import { KGDTENTRY, KIDTENTRY } from '../../kernel/layouts/index.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import type { Subject } from '../../machine/inspection/subject.js';
import type { Symbols } from '../../machine/inspection/symbols.js';

/** PG, WP, NE, ET, MP and PE; OSFXSR and OSXMMEXCPT. */
const CR0 = 0x80010033;
const CR4 = 0x600;
const VECTORS = 256;
const PRESENT = 0x80;
const CODE_OR_DATA = 0x10;

/** By default, the one on which the thread last ran. */
export function processorOf({ process, thread }: Subject, number = thread?.tcb.NextProcessor ?? 0): Processor {
  const processor = process.kernel.scheduler.processors[number];
  if (!processor) throw new MinintError(`there is no processor ${number}`);
  return processor;
}

export const CONTROL_REGISTERS: [string, (subject: Subject) => number][] = [
  ['cr0', () => CR0],
  ['cr3', ({ process }) => process.pcb.DirectoryTableBase.get(0)],
  ['cr4', () => CR4],
  ['gdtr', (subject) => processorOf(subject).core.gdt.base],
  ['gdtl', (subject) => processorOf(subject).core.gdt.limit],
  ['idtr', (subject) => processorOf(subject).core.idt.base],
  ['idtl', (subject) => processorOf(subject).core.idt.limit],
];

export function formatInterruptTable({ pcr }: Processor, symbols: Symbols, only?: number): string[] {
  if (only !== undefined && only >= VECTORS) throw new MinintError(`there is no vector ${hex(only, 1)}`);
  const rows = Array.from({ length: VECTORS }, (_, vector) => {
    const { Offset, ExtendedOffset, Access } = KIDTENTRY.atIndex(pcr.memory, pcr.IDT, vector);
    const handler = ExtendedOffset * 0x10000 + Offset;
    const isPresent = (Access >>> 8) & PRESENT;
    const text = isPresent ? `${hex(handler)} ${symbols.nameOf(handler) ?? ''}`.trimEnd() : 'not present';
    return (only === undefined ? isPresent : vector === only) ? [`${hex(vector, 2)}: ${text}`] : [];
  });
  return [`Dumping IDT: ${hex(pcr.IDT)}`, ...rows.flat()];
}

function describeDescriptor(low: number, high: number): string {
  const [access, isLarge, isInPages] = [(high >>> 8) & 0xff, high & 0x400000, high & 0x800000];
  const base = (low >>> 16) | ((high & 0xff) << 16) | (high & 0xff000000);
  const units = (low & 0xffff) | (high & 0xf0000);
  const segment = `${access & 8 ? `Code ${access & 2 ? 'RE' : 'EO'}` : `Data ${access & 2 ? 'RW' : 'RO'}`}${access & 1 ? ' Ac' : ''}`;
  const type = access & CODE_OR_DATA ? segment : (access & 0xf) === 0xb ? 'TSS32 Busy' : '<Reserved>';
  const flags = [(access >>> 5) & 3, isLarge ? 'Bg' : 'Nb', isInPages ? 'Pg' : 'By', access & PRESENT ? 'P' : 'Np'];
  return `${hex(base)} ${hex(isInPages ? (units << 12) | 0xfff : units)} ${type.padEnd(10)} ${flags.join(' ')}`;
}

export function formatDescriptors({ pcr, core }: Processor, first: number, last: number): string[] {
  if (last < first || last > core.gdt.limit)
    throw new MinintError(`the GDT has the selectors from 0 to ${hex(core.gdt.limit, 1)}`);
  const rows: string[] = [];
  for (let selector = first; selector <= last; selector += KGDTENTRY.size) {
    const address = pcr.GDT + selector - (selector % KGDTENTRY.size);
    rows.push(`${hex(selector, 4)} ${describeDescriptor(pcr.memory.u32(address), pcr.memory.u32(address + 4))}`);
  }
  return ['Sel  Base     Limit    Type       Pl Size Gran Pres', ...rows];
}

export const formatPrcb = ({ number, prcb }: Processor): string[] => [
  `PRCB for Processor ${number} at ${hex(prcb.address)}:`,
  `Threads--  Current ${hex(prcb.CurrentThread)} Next ${hex(prcb.NextThread)} Idle ${hex(prcb.IdleThread)}`,
  `Number ${prcb.Number} SetMember ${hex(prcb.SetMember, 1)}`,
  `Counts--   Context switches ${prcb.KeContextSwitches} System calls ${prcb.KeSystemCalls}`,
];

export const formatRunning = ({ scheduler }: Kernel): string[] => [
  '     Prcb      Current   Next      Image',
  ...scheduler.processors.map(({ number, prcb, current }) => {
    const addresses = [prcb.address, prcb.CurrentThread, prcb.NextThread].map((each) => hex(each)).join('  ');
    return `${String(number).padStart(3)}  ${addresses}  ${printable(current.process.imageName)}`;
  }),
];

// The memory that a case touches, and the faults that Intel's manual makes of it. No engine is asked.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { CODE, FS_BASE } from '../emulator/harness.js';
import { arenaIndex, isData, offsetOf, type Specimen } from './cases.js';
import { ECX, ESP, READ_ONLY_BYTE, REGISTERS, type State } from './subject.js';

export interface Case {
  specimen: Specimen;
  state: State;
}

export interface Access {
  segment: string;
  offset: number;
  address: number;
  size: number;
  write: boolean;
}

const UNALIGNED_FORMS = /^(movup.|movdqu|lddqu|pcmp.str.|maskmovdqu)$/;
const ELEMENT_SIZES: Record<string, number> = { b: 1, w: 2, d: 4 };

export const operandSize = ({ form }: Specimen) => (form.opcode[0] === 0x66 ? 2 : 4);
export const repeatCount = ({ specimen, state }: Case) =>
  specimen.address16 ? state.registers[ECX] & 0xffff : state.registers[ECX];

/** The number of the general register that the instruction names last. */
export const lastRegister = ({ text }: Specimen) => REGISTERS.findIndex((name) => text.endsWith(name.slice(1)));

/** A bit number in a register moves the address. */
function bitDistance({ specimen, state }: Case) {
  if (!/^Bt.?_rm\d+_r/.test(specimen.form.name)) return 0;
  const unused = 32 - 8 * operandSize(specimen);
  return ((state.registers[lastRegister(specimen)] << unused) >> (unused + 3)) & -operandSize(specimen);
}

/** `enter` makes sure that it could write to the new top of the stack. */
function stackProbe({ specimen, state }: Case): Access {
  const [low, high, level] = specimen.code.subarray(-3);
  const address = (state.registers[ESP] - operandSize(specimen) * (1 + (level & 31)) - low - 256 * high) >>> 0;
  return { segment: 'ss', offset: address, address, size: 1, write: true };
}

/** Of a repeat, those of its next round. */
export function accesses(c: Case): Access[] {
  const { specimen, state } = c;
  const { name, mnemonic } = specimen.form;
  if (specimen.repeated && repeatCount(c) === 0) return [];
  const found = specimen.memory.map((use) => {
    const offset = offsetOf(specimen, { ...use, displacement: use.displacement + bitDistance(c) }, state.registers);
    const address = (offset + (use.segment === 'fs' ? FS_BASE : 0)) >>> 0;
    const size = /^Popd_.S/.test(name) ? 2 : use.size || ELEMENT_SIZES[mnemonic.slice(-1)];
    return { segment: use.segment, offset, address, size: mnemonic === 'clflush' ? 1 : size, write: use.write };
  });
  return mnemonic === 'enter' ? [...found, stackProbe(c)] : found;
}

/** Up to four bytes of an arena. */
export function peek({ memory }: State, address: number, size: number) {
  const bytes = Array.from({ length: size }, (_, i) => memory[arenaIndex(address + i)] ?? READ_ONLY_BYTE);
  return Buffer.from(bytes).readUIntLE(0, size);
}

const allows = (address: number, write: boolean) =>
  write ? arenaIndex(address) >= 0 : isData(address) || (address >= CODE && address < CODE + PAGE_SIZE);

/** The ends that a page fault may have: the manual does not say which of two bad operands comes first. */
export function pageFaults(c: Case) {
  return accesses(c).flatMap(({ address, size, write }) => {
    const lastPage = ((address + size - 1) & -PAGE_SIZE) >>> 0;
    const refused = [address, lastPage].find((at) => !allows(at, write));
    return refused === undefined ? [] : [`#14 at +0 ${refused.toString(16)}/${Number(write)}`];
  });
}

/** Why the case is a general protection fault, if it is one of those that Unicorn does not look for. */
export function violation(c: Case) {
  const { form } = c.specimen;
  for (const { segment, offset, address, size, write } of form.privileged ? [] : accesses(c)) {
    if (segment === 'gs') return 'a null segment';
    if (segment === 'cs' && write) return 'a write to a code segment';
    if (segment === 'fs' && offset + size > PAGE_SIZE) return 'a segment limit';
    if (size % 16 === 0 && form.floating && offset % 16 && !UNALIGNED_FORMS.test(form.mnemonic)) return 'alignment';
    const mxcsr = { ldmxcsr: address, fxrstor: address + 24 }[form.mnemonic];
    if (mxcsr !== undefined && pageFaults(c).length === 0 && peek(c.state, mxcsr, 4) > 0xffff)
      return 'reserved bits of MXCSR';
  }
  return undefined;
}

// The operands of an instruction, as MASM writes them.
import { iced } from '../../emulator/decode/iced.js';
import { MinintError } from '../../machine/error.js';
import { evaluateWhole, type Scope } from '../expression.js';

export interface MemoryReference {
  size: number | undefined;
  segment: number;
  base: number;
  index: number;
  scale: number;
  displacement: bigint;
}

/** Registers are iced's numbers, and values are signed. */
export type Operand = { register: number } | { memory: MemoryReference } | { value: bigint };

const SIZES: Record<string, number> = {
  byte: 1,
  word: 2,
  dword: 4,
  fword: 6,
  qword: 8,
  mmword: 8,
  tbyte: 10,
  xmmword: 16,
};
const MEMORY = /^(?:(\w+)\s+ptr\s*)?(?:([c-gs]s):\s*)?\[(.*)\]$/i;
/** A register in a sum, with its scale before or after it. */
const TERM = /(?:^|\+)\s*(?:([1248])\s*\*\s*)?@?([er]\w+)(?:\s*\*\s*([1248]))?\s*(?=[-+]|$)/gi;
/** After a name, as the disassembler writes it. */
const REPEATED_ADDRESS = /(?<=\w) \([\da-f`]+\)$/i;

function registerNamed(text = ''): number {
  const name = text
    .toUpperCase()
    .replace(/^@/, '')
    .replace(/^ST(?:\((\d)\))?$/, (_, digit = 0) => `ST${digit}`)
    .replace(/^(R\d+)B$/, '$1L');
  const number: unknown = iced.Register[name as 'EAX'];
  return typeof number === 'number' ? number : iced.Register.None;
}

const signedValue = (text: string, scope: Scope): bigint =>
  BigInt.asIntN(8 * (scope.pointerSize ?? 4), evaluateWhole(text.replace(REPEATED_ADDRESS, ''), scope));

function readMemory([, size, segment, sum]: string[], scope: Scope): MemoryReference {
  if (size && !Object.hasOwn(SIZES, size.toLowerCase())) throw new MinintError(`there is no size "${size}"`);
  const memory = { size: SIZES[size?.toLowerCase()], segment: registerNamed(segment), base: 0, index: 0, scale: 1 };
  const rest = sum.replace(TERM, (term, before, name, after) => {
    const [register, scale] = [registerNamed(name), Number(before ?? after)];
    if (!register) return term;
    if (!scale && !memory.base) memory.base = register;
    else if (!memory.index) Object.assign(memory, { index: register, scale: scale || 1 });
    else throw new MinintError('an address has one base and one index at most');
    return '';
  });
  return { ...memory, displacement: rest.trim() ? signedValue(rest, scope) : 0n };
}

export function readOperand(text: string, given: Scope): Operand {
  // A register that is left in a sum must not stand for the value that it has now.
  const scope = { ...given, register: (name: string) => (name.startsWith('$') ? given.register(name) : undefined) };
  const [register, memory] = [registerNamed(text), MEMORY.exec(text)];
  if (register) return { register };
  return memory ? { memory: readMemory(memory, scope) } : { value: signedValue(text.replace(/^offset\s/i, ''), scope) };
}

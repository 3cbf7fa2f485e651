// For each mode, two modules of handlers: those that nearly every program needs, and SSE's usual ones. Runs at build time only.
import { decode } from '../decode/decoder.js';
import { type Form, type Instruction, Kind } from '../decode/instruction.js';
import { namedCallees } from '../emit/services.js';
import { semanticsOf } from '../semantics.js';
import { ModuleBuilder } from '../wasm/module-builder.js';
import { HandlerEmitter } from './handler-emitter.js';

export interface PrebuiltHandlers {
  readonly pointerSize: number;
  read(): Uint8Array<ArrayBuffer>;
  /** Places in `namedCallees`. */
  readonly imports: readonly number[];
  /** By function. */
  readonly formIds: readonly number[];
}

const anyOf = (list: string): RegExp => new RegExp(`^(${list.replace(/\s+/g, '|')})$`);
const INTEGER =
  anyOf(`add adc sub sbb and or xor cmp test inc dec neg not i?mul i?div sh[lr]d? sar ro[lr] bt[sr]? bs[fr]
  bswap xadd cmpxchg(8b)? mov mov[sz]xd? lea xchg push pop call ret leave j[a-z]{1,2} set.* cmov.* (reserved)?nop cdqe? cqo cwde
  cld sysenter syscall (mov|sto|sca|cmp)s[bdq] (push|pop)f[dq] cpuid [lm]fence`);
const INTEGER_16_BIT = anyOf('mov mov[sz]x cmp test (reserved)?nop add sub and or sh[lr]');
const VECTOR = anyOf(
  `mov.* p?(and|andn|or|xor)(p[sd])? p(add|sub|cmpeq|cmpgt)[bwdq] ps[lr]l[dq] punpck.* pmovmskb pshufb`,
);
const PREFIXES = [[], [0x0f], [0xf3], [0xf2], [0x66], [0x66, 0x0f], [0xf3, 0x0f], [0xf2, 0x0f]];
const REX_PREFIXES = [[0x48], [0x48, 0x0f], [0xf3, 0x48], [0x66, 0x48, 0x0f]];
const OPERAND_BYTES = new Array(12).fill(0);

/** One instruction of each form. */
function samplesOf(pointerSize: number): Instruction[] {
  const samples = new Map<Form, Instruction>();
  for (const prefix of pointerSize === 8 ? [...PREFIXES, ...REX_PREFIXES] : PREFIXES)
    for (let opcode = 0; opcode < 256; opcode++)
      for (let variant = 0; variant < 16; variant++) {
        const modRm = (variant & 8 ? 0xc0 : 0) | ((variant & 7) << 3);
        const [sample] = decode(Uint8Array.of(...prefix, opcode, modRm, ...OPERAND_BYTES), 0, pointerSize);
        if (sample.form.addressSize === pointerSize) samples.set(sample.form, sample);
      }
  return [...samples.values()];
}

const isVector = ({ mnemonic, operands }: Form): boolean =>
  VECTOR.test(mnemonic) && operands.some(({ kind }) => kind === Kind.Xmm);

function isInteger({ mnemonic, operands, code }: Form): boolean {
  if (operands.some(({ kind }) => kind > Kind.General && kind < Kind.Memory)) return false;
  if (code.startsWith('Reservednop') && !code.endsWith('0F1F')) return false;
  return (/^[^_]+_(r|rm|m|rel)16|_AX|^[A-Za-z]+w(_|$)/.test(code) ? INTEGER_16_BIT : INTEGER).test(mnemonic);
}

function emit(module: ModuleBuilder, instruction: Instruction): HandlerEmitter {
  const emitter = module.add(new HandlerEmitter(module, instruction), instruction.form.code);
  emitter.build(semanticsOf(instruction.form));
  return emitter;
}

/** Whether one handler serves the whole form, and calls only what has a name. */
function isSelfContained(instruction: Instruction): boolean {
  const trial = new ModuleBuilder();
  const named = namedCallees(instruction.form.pointerSize);
  return emit(trial, instruction).fixedOperands.size === 0 && trial.imports.every((callee) => named.includes(callee));
}

export function buildCommonHandlers(pointerSize: number): PrebuiltHandlers[] {
  const all = samplesOf(pointerSize);
  return [isInteger, isVector].map((isWanted) => {
    const samples = all.filter((sample) => isWanted(sample.form) && isSelfContained(sample));
    const module = new ModuleBuilder();
    for (const sample of samples) emit(module, sample);
    const bytes = module.encode();
    const imports = module.imports.map((callee) => namedCallees(pointerSize).indexOf(callee));
    return { pointerSize, read: () => bytes, imports, formIds: samples.map(({ form }) => form.id) };
  });
}

// For each mode, one module with the handlers that nearly every program needs. Runs at build time only.
import { decode } from '../decode/decoder.js';
import type { Instruction } from '../decode/instruction.js';
import { type Runtime, runtimeFor } from '../emit/services.js';
import { semanticsOf } from '../semantics.js';
import { ModuleBuilder } from '../wasm/module-builder.js';
import { HandlerEmitter } from './handler-emitter.js';

export interface PrebuiltHandlers {
  readonly pointerSize: number;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly imports: readonly (keyof Runtime)[];
  /** By function. */
  readonly formIds: readonly number[];
}

const COMMON = new RegExp(
  `^(${`add adc sub sbb and or xor cmp test inc dec neg not i?mul i?div sh[lr]d? sar ro[lr] bts? bs[fr] bswap xadd cmpxchg
  mov mov[sz]xd? lea xchg push pop call ret leave j[a-z]{1,2} set.* cmov.* nop cdqe? cqo cwde cld sysenter syscall mov[au]ps movdq[au] xorps pxor
  (mov|sto|sca|cmp)s[bdq]`.replace(/\s+/g, '|')})$`,
);
/** Of the forms with an operand-size prefix. */
const COMMON_16_BIT = /^(mov|cmp|test|nop|add|sub|and|or)$/;
const PREFIXES = [[], [0x0f], [0xf3], [0xf2], [0x66], [0x66, 0x0f]];
const REX_PREFIXES = [[0x48], [0x48, 0x0f], [0xf3, 0x48], [0xf3, 0x0f]];
const OPERAND_BYTES = new Array(12).fill(0);

function* candidates(pointerSize: number): Generator<Instruction> {
  const long = pointerSize === 8;
  for (const prefix of long ? [...PREFIXES, ...REX_PREFIXES] : PREFIXES)
    for (let opcode = 0; opcode < 256; opcode++) {
      for (let variant = 0; variant < 16; variant++) {
        const modRm = (variant & 8 ? 0xc0 : 0) | ((variant & 7) << 3);
        const [instruction] = decode(Uint8Array.of(...prefix, opcode, modRm, ...OPERAND_BYTES), 0, pointerSize);
        const { mnemonic, addressSize, operands } = instruction.form;
        const narrow = (prefix[0] === 0x66 || opcode === 0x66) && operands[0]?.size !== 16;
        const fits = long || operands.every(({ size }) => size <= 4);
        if (addressSize === pointerSize && fits && (narrow ? COMMON_16_BIT : COMMON).test(mnemonic)) yield instruction;
      }
    }
}

function emit(module: ModuleBuilder, instruction: Instruction): HandlerEmitter {
  const emitter = module.add(new HandlerEmitter(module, instruction), instruction.form.code);
  emitter.build(semanticsOf(instruction.form));
  return emitter;
}

const NAMES = new Map(
  [4, 8]
    .flatMap((size) => Object.entries(runtimeFor(size)))
    .map(([name, signature]) => [signature, name as keyof Runtime]),
);

/** Whether one handler serves the whole form, and calls only what has a name. */
function isSelfContained(instruction: Instruction): boolean {
  const trial = new ModuleBuilder();
  return emit(trial, instruction).fixedOperands.size === 0 && trial.imports.every((callee) => NAMES.has(callee));
}

export function buildCommonHandlers(pointerSize: number): PrebuiltHandlers {
  const byForm = new Map([...candidates(pointerSize)].map((instruction) => [instruction.form, instruction]));
  const samples = [...byForm.values()].filter(isSelfContained);
  const module = new ModuleBuilder();
  for (const sample of samples) emit(module, sample);
  const imports = module.imports.flatMap((callee) => NAMES.get(callee) ?? []);
  return { pointerSize, bytes: module.encode(), imports, formIds: samples.map(({ form }) => form.id) };
}

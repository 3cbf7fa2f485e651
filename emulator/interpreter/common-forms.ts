// One module with the handlers that nearly every program needs. Runs at build time only.
import { decode } from '../decode/decoder.js';
import type { Instruction } from '../decode/instruction.js';
import { RUNTIME } from '../emit/services.js';
import { semanticsOf } from '../semantics.js';
import { ModuleBuilder } from '../wasm/module-builder.js';
import { HandlerEmitter } from './handler-emitter.js';

export interface PrebuiltHandlers {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly imports: readonly (keyof typeof RUNTIME)[];
  /** By function. */
  readonly formIds: readonly number[];
}

const COMMON = new RegExp(
  `^(${`add adc sub sbb and or xor cmp test inc dec neg not i?mul i?div sh[lr]d? sar ro[lr] bts? bs[fr] bswap xadd cmpxchg
  mov mov[sz]x lea xchg push pop call ret leave j[a-z]{1,2} set.* cmov.* nop cdq cwde cld sysenter
  (mov|sto|sca|cmp)s[bd]`.replace(/\s+/g, '|')})$`,
);
/** Of the forms with an operand-size prefix. */
const COMMON_16_BIT = /^(mov|cmp|test|nop|add|sub|and|or)$/;
const PREFIXES = [[], [0x0f], [0xf3], [0xf2], [0x66], [0x66, 0x0f]];
const OPERAND_BYTES = new Array(12).fill(0);

function* candidates(): Generator<Instruction> {
  for (const prefix of PREFIXES)
    for (let opcode = 0; opcode < 256; opcode++) {
      for (let variant = 0; variant < 16; variant++) {
        const modRm = (variant & 8 ? 0xc0 : 0) | ((variant & 7) << 3);
        const [instruction] = decode(Uint8Array.of(...prefix, opcode, modRm, ...OPERAND_BYTES), 0, () => false);
        const { mnemonic, addressSize, operands } = instruction.form;
        const narrow = prefix[0] === 0x66 || opcode === 0x66;
        const integer = operands.every(({ size }) => size <= 4);
        if (addressSize === 4 && integer && (narrow ? COMMON_16_BIT : COMMON).test(mnemonic)) yield instruction;
      }
    }
}

function emit(module: ModuleBuilder, instruction: Instruction): HandlerEmitter {
  const emitter = module.add(new HandlerEmitter(module, instruction), instruction.form.code);
  emitter.build(semanticsOf(instruction.form));
  return emitter;
}

const NAMES = new Map(Object.entries(RUNTIME).map(([name, signature]) => [signature, name as keyof typeof RUNTIME]));

/** Whether one handler serves the whole form, and calls only what has a name. */
function isSelfContained(instruction: Instruction): boolean {
  const trial = new ModuleBuilder();
  return emit(trial, instruction).fixedOperands.size === 0 && trial.imports.every((callee) => NAMES.has(callee));
}

export function buildCommonHandlers(): PrebuiltHandlers {
  const byForm = new Map([...candidates()].map((instruction) => [instruction.form, instruction]));
  const samples = [...byForm.values()].filter(isSelfContained);
  const module = new ModuleBuilder();
  for (const sample of samples) emit(module, sample);
  const imports = module.imports.flatMap((callee) => NAMES.get(callee) ?? []);
  return { bytes: module.encode(), imports, formIds: samples.map(({ form }) => form.id) };
}

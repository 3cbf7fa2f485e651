// The x87's instructions. Each has its full meaning in host/, and most have a fast path in fast/.
import type { Semantics, SemanticsTable } from '../emit/emitter.js';
import type { Condition } from '../emit/flags.js';
import { controlSemantics } from './control.js';
import * as fastMath from './fast/arithmetic.js';
import * as fastOrder from './fast/comparisons.js';
import * as fast from './fast/moves.js';
import type { FastSource } from './fast/path.js';
import * as hostMath from './host/computation.js';
import * as host from './host/moves.js';
import type { HostSemantics, Source } from './host/operation.js';
import * as soft from './soft/arithmetic.js';
import { DOUBLE, type Encoding, EXTENDED, fromNumber, SINGLE } from './soft/real.js';
import * as functions from './soft/transcendental.js';
import { type Definition, instruction, type Operands } from './translate.js';

interface Operand {
  readonly host: Source;
  readonly fast: FastSource;
}

const encodingOf = (bytes: number): Encoding => (bytes === SINGLE.bytes ? SINGLE : DOUBLE);
const register = (index: number): Operand => ({ host: host.register(index), fast: fast.register(index) });
const constant = (value: number): Operand => ({ host: () => fromNumber(value), fast: fast.constant(value) });
const integerOperand = ({ bytes }: Operands): Operand => ({ host: host.signed(bytes), fast: fast.signed(bytes) });

/** The last operand. Without any, it is ST(1). */
function floatOperand({ bytes, registers }: Operands): Operand {
  if (bytes === 0) return register(registers.at(-1) ?? 1);
  return { host: host.float(encodingOf(bytes)), fast: fast.float(encodingOf(bytes)) };
}

const fixed = (definition: Definition): Semantics => instruction(() => definition);
const onHost = (semantics: HostSemantics, pops = 0): Semantics => fixed({ host: semantics, pops });

/** `fadd`, `faddp` and `fiadd`, or another such family. */
function arithmetic(name: string, exact: soft.Binary, quick: fastMath.Operator, reversed = false): SemanticsTable {
  const form = (source: typeof floatOperand, pops: number): Semantics =>
    instruction((operands) => {
      const target = operands.registers[0] ?? 0;
      const [a, b] = reversed ? [source(operands), register(target)] : [register(target), source(operands)];
      return {
        host: hostMath.arithmetic(exact, target, a.host, b.host),
        fast: fastMath.arithmetic(quick, target, a.fast, b.fast),
        pops,
      };
    });
  return {
    [`f${name}`]: form(floatOperand, 0),
    [`f${name}p`]: form(floatOperand, 1),
    [`fi${name}`]: form(integerOperand, 0),
  };
}

function compare(source: typeof floatOperand, pops: number, quiet = false): Semantics {
  return instruction((operands) => ({
    host: hostMath.compareToConditions(source(operands).host, quiet),
    fast: fastOrder.compareToConditions(source(operands).fast),
    pops,
  }));
}

function compareToFlags(pops: number, quiet: boolean): Semantics {
  return instruction((operands) => ({
    host: hostMath.compareToFlags(floatOperand(operands).host, quiet),
    fast: fastOrder.compareToFlags(floatOperand(operands).fast),
    pops,
    setsFlags: true,
  }));
}

const load = (source: Operand): Definition => ({ host: host.load(source.host), fast: fast.load(source.fast) });

function loadFloat(operands: Operands): Definition {
  if (operands.bytes === EXTENDED.bytes) return { host: host.loadExtended, fast: fast.load(fast.extended) };
  const definition = load(floatOperand(operands));
  return operands.bytes ? definition : { ...definition, host: host.loadRegister(operands.registers[0]) };
}

function storeFloat({ bytes, registers: [index] }: Operands): Definition {
  if (bytes === 0) return { host: host.storeRegister(index), fast: fast.storeRegister(index) };
  if (bytes === EXTENDED.bytes) return { host: host.storeExtended, fast: fast.storeExtended };
  return { host: host.storeFloat(encodingOf(bytes)), fast: fast.storeFloat(encodingOf(bytes)) };
}

const store = (pops: number): Semantics => instruction((operands) => ({ ...storeFloat(operands), pops, stores: true }));

function storeInteger(pops: number, truncate = false): Semantics {
  return instruction(({ bytes }) => ({
    host: host.storeSigned(bytes, truncate),
    fast: fast.storeSigned(bytes, truncate),
    pops,
    stores: true,
  }));
}

function moveIf(condition: Condition): Semantics {
  return instruction(({ registers: [, index] }) => ({ host: host.moveIf(index), fast: fast.moveIf(index), condition }));
}

const free = (pops: number): Semantics => instruction(({ registers: [index] }) => ({ host: host.free(index), pops }));

export function x87Semantics(): SemanticsTable {
  return {
    ...controlSemantics(),
    fld: instruction(loadFloat),
    fild: instruction((operands) => load(integerOperand(operands))),
    fbld: onHost(host.load(host.bcd)),
    fldz: fixed(load(constant(0))),
    fld1: fixed(load(constant(1))),
    fldpi: onHost(host.loadConstant(functions.PI)),
    fldl2t: onHost(host.loadConstant(functions.LOG2_10)),
    fldl2e: onHost(host.loadConstant(functions.LOG2_E)),
    fldlg2: onHost(host.loadConstant(functions.LOG10_2)),
    fldln2: onHost(host.loadConstant(functions.LN_2)),
    fst: store(0),
    fstp: store(1),
    fstpnce: instruction(({ registers: [index] }) => ({ host: host.storeUnchecked(index), pops: 1 })),
    fist: storeInteger(0),
    fistp: storeInteger(1),
    fisttp: storeInteger(1, true),
    fbstp: fixed({ host: host.storeBcd, pops: 1, stores: true }),
    fxch: instruction(({ registers: [, index] }) => ({ host: host.exchange(index), fast: fast.exchange(index) })),
    fcmovb: moveIf('b'),
    fcmove: moveIf('e'),
    fcmovbe: moveIf('be'),
    fcmovu: moveIf('p'),
    fcmovnb: moveIf('ae'),
    fcmovne: moveIf('ne'),
    fcmovnbe: moveIf('a'),
    fcmovnu: moveIf('np'),
    ffree: free(0),
    ffreep: free(1),
    fincstp: onHost(host.rotate(1)),
    fdecstp: onHost(host.rotate(-1)),
    fnop: onHost(host.nothing),

    ...arithmetic('add', soft.add, fastMath.add),
    ...arithmetic('sub', soft.subtract, fastMath.subtract),
    ...arithmetic('subr', soft.subtract, fastMath.subtract, true),
    ...arithmetic('mul', soft.multiply, fastMath.multiply),
    ...arithmetic('div', soft.divide, fastMath.divide),
    ...arithmetic('divr', soft.divide, fastMath.divide, true),
    fsqrt: fixed({ host: hostMath.root, fast: fastMath.root }),
    fchs: fixed({ host: host.changeSign, fast: fast.changeSign }),
    fabs: fixed({ host: host.absolute, fast: fast.absolute }),
    frndint: fixed({ host: hostMath.integral, fast: fast.integral }),
    fscale: onHost(hostMath.ofTopTwo(hostMath.scale, 0)),
    fxtract: onHost(hostMath.extract),
    fprem: onHost(hostMath.remainder(false)),
    fprem1: onHost(hostMath.remainder(true)),

    fcom: compare(floatOperand, 0),
    fcomp: compare(floatOperand, 1),
    fcompp: compare(floatOperand, 2),
    fucom: compare(floatOperand, 0, true),
    fucomp: compare(floatOperand, 1, true),
    fucompp: compare(floatOperand, 2, true),
    ficom: compare(integerOperand, 0),
    ficomp: compare(integerOperand, 1),
    ftst: compare(() => constant(0), 0),
    fcomi: compareToFlags(0, false),
    fcomip: compareToFlags(1, false),
    fucomi: compareToFlags(0, true),
    fucomip: compareToFlags(1, true),
    fxam: fixed({ host: hostMath.examine, fast: fastOrder.examine }),

    f2xm1: onHost(hostMath.ofTop(functions.exp2MinusOne)),
    fyl2x: onHost(hostMath.ofTopTwo(functions.timesLog2, 1), 1),
    fyl2xp1: onHost(hostMath.ofTopTwo(functions.timesLog2OfOnePlus, 1), 1),
    fpatan: onHost(hostMath.ofTopTwo(functions.angle, 1), 1),
    fsin: onHost(hostMath.ofAngle(functions.sine)),
    fcos: onHost(hostMath.ofAngle(functions.cosine)),
    fsincos: onHost(hostMath.sineAndCosine),
    fptan: onHost(hostMath.partialTangent),
  };
}

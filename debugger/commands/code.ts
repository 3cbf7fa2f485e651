// Commands for registers, code, the stack and symbols.

import type { RegisterName } from '../../kernel/ke/registers.js';
import { REGISTER_NAMES, readRegisters } from '../../kernel/ke/registers.js';
import { hex, hex64 } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { type Disassembled, disassemble, disassembleBefore } from '../../machine/inspection/disassembler.js';
import { hasRegisters, requireNarrow } from '../../machine/inspection/subject.js';
import { kernelModule, type Symbols } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { Fxsave, readFloatingPoint } from '../floating-point.js';
import { isVariable, registerPart, threadOf, userThreadOf } from '../scope.js';
import { formatCode, formatRegisters, wideRegisterTexts } from '../views/code.js';
import { formatFrames } from '../views/stack.js';
import { withKernelFrames } from '../views/waits.js';
import { type Command, type Context, command, readCount } from './command.js';

const USUAL_INSTRUCTIONS = 8;
const MOST_INSTRUCTIONS_BACK = 256;
const LONGEST_FUNCTION = 0x4000;
const MOST_FRAMES = 0x1000;

/** Its 16 bytes as WinDbg shows and takes them: four floats, the highest first. */
function vectorRegister({ session, args }: Context, index: number): string[] {
  const offset = Fxsave.Xmm + 16 * index;
  const floats = new Float32Array(readFloatingPoint(userThreadOf(session.subject)).slice(offset, offset + 16).buffer);
  if (!args.take(/^=/)) return [`xmm${index}=${[...floats.reverse()].map((each) => +each.toPrecision(6)).join(' ')}`];
  const values = Float32Array.from(floats, () => Number(args.take(/^[-+.\de]+/i)?.[0]));
  if (values.some(Number.isNaN)) throw new MinintError('give four decimal numbers');
  session.writeFloatingPoint(offset, new Uint8Array(values.reverse().buffer));
  return [];
}

function register(context: Context, name: string): string[] {
  const { session, args } = context;
  if (/^xmm[0-7]$/.test(name)) return vectorRegister(context, Number(name[3]));
  const { process, thread } = session.subject;
  const whole =
    thread && process.pointerSize === 8 ? wideRegisterTexts(userThreadOf(session.subject))[name] : undefined;
  if (whole !== undefined) {
    if (!args.take(/^=/)) return [`${name}=${whole}`];
    session.writeRegister(settable(name), args.expression());
    return [];
  }
  const value = session.scope.register(name);
  const part = registerPart(name);
  if (value === undefined) throw new MinintError(`there is no register "${name}"`);
  if (!args.take(/^=/))
    return [`${name}=${hex(value, Math.ceil((part?.bits ?? (/^(.s|.dtl)$/.test(name) ? 16 : 32)) / 4))}`];
  if (isVariable(name)) session.breakpoints.variables.set(name, args.expression());
  else if (!part) throw new MinintError(`${name} cannot be set`);
  else {
    if (part.register !== 'eflags') requireNarrow(process, 'setting a part of a register');
    const mask = (2 ** part.bits - 1) << part.shift;
    const kept = readRegisters(userThreadOf(session.subject))[part.register] & ~mask;
    session.writeRegister(part.register, (kept | ((args.expression() << part.shift) & mask)) >>> 0);
  }
  return [];
}

function settable(name: string): RegisterName {
  const register = REGISTER_NAMES.find((each) => each === (name === 'efl' ? 'eflags' : `e${name.slice(1)}`));
  if (!register) throw new MinintError(`${name} cannot be set`);
  return register;
}

function registers(context: Context): string[] {
  const { session, args } = context;
  if (args.isEmpty) return formatRegisters(userThreadOf(session.subject), readRegisters(userThreadOf(session.subject)));
  const shown: string[] = [];
  while (!args.isEmpty) shown.push(...register(context, args.take(/^@?([$\w]+)\s*,?/)?.[1].toLowerCase() ?? args.rest));
  return shown.length > 0 ? [shown.join(' ')] : [];
}

export function matchingSymbols(symbols: Symbols, pattern: string): ReturnType<Symbols['list']> {
  const [name, owner = '*'] = pattern.split('!').reverse();
  const matches = wildcard(`*!${name || '*'}`);
  const modules = owner === 'nt' ? [kernelModule()] : symbols.modules.filter((module) => wildcard(owner)(module.name));
  if (modules.length === 0) throw new MinintError(`no module matches "${owner}"`);
  return modules.flatMap((module) => symbols.list(module)).filter((symbol) => matches(symbol.name));
}

const eipOf = ({ session }: Context): number => readRegisters(userThreadOf(session.subject)).eip;

function unassemble(context: Context): string[] {
  const { args, memory, symbols, process, next } = context;
  const start = args.lacksAddress ? (next.code ?? eipOf(context)) : args.expression();
  const isCounted = /^(l|$)/i.test(args.rest);
  const count = readCount(args, start, 1, USUAL_INSTRUCTIONS);
  args.end();
  const instructions: Disassembled[] = [];
  for (next.code = start; (isCounted ? instructions.length : (next.code - start) >>> 0) < count; ) {
    const instruction = disassemble(memory, next.code, symbols);
    instructions.push(instruction);
    next.code = instruction.next;
    if (instruction.bytes.length === 0) break;
  }
  return formatCode(process, instructions);
}

function unassembleFunction(context: Context): string[] {
  const { args, memory, symbols, process } = context;
  const given = args.optional() ?? eipOf(context);
  args.end();
  const found = new Map<number, Disassembled>();
  const starts = new Set([given]);
  for (const start of starts)
    for (let address = start; !found.has(address) && found.size < LONGEST_FUNCTION; ) {
      const instruction = disassemble(memory, address, symbols);
      const { flow, target, next } = instruction;
      found.set(address, instruction);
      if (target !== undefined && flow !== 'call') starts.add(target);
      if (flow === 'branch') starts.add(next);
      if (flow === 'next' || flow === 'call') address = next;
    }
  const blocks: Disassembled[][] = [];
  for (const [address, instruction] of [...found].sort(([a], [b]) => a - b)) {
    if (starts.has(address) || blocks.length === 0) blocks.push([]);
    blocks[blocks.length - 1].push(instruction);
  }
  return blocks.flatMap((block) => ['', ...formatCode(process, block)]).slice(1);
}

export const codeCommands: Command[] = [
  command('r', '[register[=value]]...', 'Show or set registers', registers),
  command('k kb kv kn kbn kvn', '[count]', 'Show the stack; b and v add arguments, n numbers', async (context) => {
    const { session, process, args, name } = context;
    const most = Math.min(args.optional() ?? 32, MOST_FRAMES);
    args.end();
    const thread = threadOf(session.subject);
    if (!hasRegisters(thread) && thread.frames.length > 0) return withKernelFrames(thread, []);
    const options = { withArguments: /[bv]/.test(name), withNumbers: name.includes('n') };
    return withKernelFrames(thread, formatFrames(process, await session.frames(most), options));
  }),
  command('u', '[range]', 'Disassemble', unassemble),
  command('uf', '[address]', 'Disassemble a function, from there on', unassembleFunction),
  command('ub', '[address] [L count]', 'Disassemble what comes before', (context) => {
    const { args, memory, symbols, process } = context;
    const end = args.lacksAddress ? eipOf(context) : args.expression();
    const count = Math.min(readCount(args, end, 1, USUAL_INSTRUCTIONS), MOST_INSTRUCTIONS_BACK);
    args.end();
    return formatCode(process, disassembleBefore(memory, end, count, symbols));
  }),
  command('x', '[module!]pattern', 'List symbols', ({ symbols, args }) => {
    const pattern = args.word() ?? '';
    args.end();
    return matchingSymbols(symbols, pattern).map((symbol) => `${hex(symbol.address)} ${symbol.name}`);
  }),
  command('ln', '[address]', 'Show the nearest symbols', (context) => {
    const { symbols, args } = context;
    const address = args.optional() ?? eipOf(context);
    args.end();
    const [below, above] = [symbols.nearest(address), symbols.following(address)];
    const start = below?.address ?? symbols.moduleAt(address)?.base;
    if (start === undefined) throw new MinintError(`${hex(address)} is in no module`);
    const line = `(${hex(start)})   ${symbols.describe(address)}${above ? `   |  (${hex(above.address)})   ${above.name}` : ''}`;
    return below?.address === address ? [line, 'Exact matches:', `    ${below.name}`] : [line];
  }),
  command('?', 'expression', 'Evaluate an expression', ({ args, process }) => {
    const value = args.expression();
    args.end();
    if (process.pointerSize === 8) return [`Evaluate expression: ${value} = ${hex64(value)}`];
    return [`Evaluate expression: ${value | 0} = ${hex(value)}`];
  }),
];

// Commands for code and symbols.

import { readRegisters } from '../../kernel/ke/registers.js';
import { hex } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { type Disassembled, disassemble, disassembleBefore } from '../../machine/inspection/disassembler.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { kernelModule, type Symbols } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { assemble } from '../assembler/assembler.js';
import { readFunction } from '../functions.js';
import { userThreadOf } from '../scope.js';
import { formatCode } from '../views/code.js';
import { type Command, type Context, command, readCount } from './command.js';

const USUAL_INSTRUCTIONS = 8;
const MOST_INSTRUCTIONS_BACK = 256;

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
  const { found, starts } = readFunction(memory, given, symbols);
  const blocks: Disassembled[][] = [];
  for (const [address, instruction] of [...found].sort(([a], [b]) => a - b)) {
    if (starts.has(address) || blocks.length === 0) blocks.push([]);
    blocks[blocks.length - 1].push(instruction);
  }
  return blocks.flatMap((block) => ['', ...formatCode(process, block)]).slice(1);
}

function assembleCommand(context: Context): string[] {
  const { session, args, process } = context;
  let address = args.optional() ?? eipOf(context);
  const take = (line: string): void => {
    const bytes = assemble(line, address, session.scope);
    session.writeMemory(address, bytes);
    address += bytes.length;
  };
  if (args.isEmpty) context.ask({ text: () => `${pointerText(process, address)} `, take });
  else take(args.rest);
  return [];
}

export const codeCommands: Command[] = [
  command(
    'a',
    '[address [instruction]]',
    'Assemble one instruction, or those that follow until an empty line',
    assembleCommand,
  ),
  command('u', '[range]', 'Disassemble', unassemble),
  command('uf', '[address]', 'Disassemble a function, from there on', unassembleFunction),
  command('ub', '[address] [L count]', 'Disassemble what comes before', (context) => {
    const { args, memory, symbols, process } = context;
    const end = args.lacksAddress ? eipOf(context) : args.expression();
    const count = Math.min(readCount(args, end, 1, USUAL_INSTRUCTIONS), MOST_INSTRUCTIONS_BACK);
    args.end();
    return formatCode(process, disassembleBefore(memory, end, count, symbols));
  }),
  command('x', '[module!]pattern', 'List symbols', ({ symbols, args, process }) => {
    const pattern = args.word() ?? '';
    args.end();
    return matchingSymbols(symbols, pattern).map((symbol) => `${pointerText(process, symbol.address)} ${symbol.name}`);
  }),
  command('ln', '[address]', 'Show the nearest symbols', (context) => {
    const { symbols, args, process } = context;
    const address = args.optional() ?? eipOf(context);
    args.end();
    const [below, above] = [symbols.nearest(address), symbols.following(address)];
    const start = below?.address ?? symbols.moduleAt(address)?.base;
    if (start === undefined) throw new MinintError(`${hex(address)} is in no module`);
    const line = `(${pointerText(process, start)})   ${symbols.describe(address)}${above ? `   |  (${pointerText(process, above.address)})   ${above.name}` : ''}`;
    return below?.address === address ? [line, 'Exact matches:', `    ${below.name}`] : [line];
  }),
  command('?', 'expression', 'Evaluate an expression', ({ args, process }) => {
    const value = args.value();
    args.end();
    return [`Evaluate expression: ${BigInt.asIntN(8 * process.pointerSize, value)} = ${pointerText(process, value)}`];
  }),
];

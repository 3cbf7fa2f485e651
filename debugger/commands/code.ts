// Commands for registers, code, the stack and symbols.
import { readRegisters } from '../../kernel/ke/registers.js';
import { hex } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { kernelModule } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { type Disassembled, disassemble, disassembleBefore } from '../disassembler.js';
import { registerPart, scopeOf, userThreadOf } from '../scope.js';
import { formatCode, formatRegisters, formatStack } from '../views/code.js';
import { formatModules } from '../views/user.js';
import { type Command, type Context, command, readCount } from './command.js';

const USUAL_INSTRUCTIONS = 8;
const MOST_INSTRUCTIONS_BACK = 256;
const MOST_FRAMES = 0x1000;

function registers({ session, args }: Context): string[] {
  const thread = userThreadOf(session.subject);
  if (args.isEmpty) return formatRegisters(thread, readRegisters(thread));
  const shown: string[] = [];
  while (!args.isEmpty) {
    const name = args.take(/^@?([$\w]+)\s*,?/)?.[1].toLowerCase() ?? args.rest;
    const value = scopeOf(session.subject).register(name);
    const part = registerPart(name);
    if (value === undefined) throw new MinintError(`there is no register "${name}"`);
    if (!args.take(/^=/))
      shown.push(`${name}=${hex(value, Math.ceil((part?.bits ?? (name.startsWith('$') ? 32 : 16)) / 4))}`);
    else if (!part) throw new MinintError(`${name} cannot be set`);
    else {
      const mask = (2 ** part.bits - 1) << part.shift;
      const kept = readRegisters(thread)[part.register] & ~mask;
      session.writeRegister(part.register, (kept | ((args.expression() << part.shift) & mask)) >>> 0);
    }
  }
  return shown.length > 0 ? [shown.join(' ')] : [];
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

export const codeCommands: Command[] = [
  command('r', '[register[=value]]...', 'Show or set registers', registers),
  command('k kb', '[count]', 'Show the stack; kb adds arguments', ({ session, process, args, name }) => {
    const most = Math.min(args.optional() ?? 32, MOST_FRAMES);
    args.end();
    return formatStack(process, readRegisters(userThreadOf(session.subject)), { most, withArguments: name === 'kb' });
  }),
  command('u', '[range]', 'Disassemble', unassemble),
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
    const [name, owner = '*'] = pattern.split('!').reverse();
    const matches = wildcard(`*!${name || '*'}`);
    const modules =
      owner === 'nt' ? [kernelModule()] : symbols.modules.filter((module) => wildcard(owner)(module.name));
    if (modules.length === 0) throw new MinintError(`no module matches "${owner}"`);
    const found = modules.flatMap((module) => symbols.list(module)).filter((symbol) => matches(symbol.name));
    return found.map((symbol) => `${hex(symbol.address)} ${symbol.name}`);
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
  command('lm', '[k] [m pattern]', "List the modules, or with k the kernel's", ({ symbols, args }) => {
    const modules = args.take(/^k\b/) ? [kernelModule()] : symbols.modules;
    const matches = wildcard(args.take(/^m\s+(\S+)/)?.[1] ?? '*');
    args.end();
    return formatModules(modules.filter(({ name }) => matches(name)));
  }),
  command('?', 'expression', 'Evaluate an expression', ({ args }) => {
    const value = args.expression();
    args.end();
    return [`Evaluate expression: ${value | 0} = ${hex(value)}`];
  }),
];

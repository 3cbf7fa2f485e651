// Conditions, loops and printing, for scripts and for the commands of a breakpoint.
import { printable } from '../../kernel/rtl/format.js';
import { ANSI, type Charset, WIDE } from '../../kernel/rtl/strings.js';
import { MinintError } from '../../machine/error.js';
import { peek } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { nextTurn } from '../../machine/system.js';
import { type Arguments, evaluateWhole } from '../expression.js';
import { type Command, type Context, command } from './command.js';

const LONGEST_STRING = 4096;
const TOKENS = /"(?:[^"\\]|\\.)*"?|'.'|./gs;
const NESTING: Record<string, number> = { '(': 1, '{': 1, ')': -1, '}': -1 };
/** These take the rest of the line. */
const GREEDY = /^\s*(j[\s(]|\*)/i;
const ESCAPES: Record<string, string> = { n: '\n', t: '    ', r: '' };

/** At semicolons, other than those inside quotes and brackets. */
export function splitCommands(line: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of line.matchAll(TOKENS)) {
    const part = parts[parts.length - 1];
    if (!/^\s*(\.echo|\$\$)/.test(part)) depth = Math.max(depth + (NESTING[token] ?? 0), 0);
    if (token === ';' && depth === 0 && !GREEDY.test(part)) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

/** What stands between a bracket and its partner. */
function bracketed(args: Arguments, opening: '(' | '{'): string {
  let depth = 0;
  if (args.rest.startsWith(opening))
    for (const { 0: token, index } of args.rest.matchAll(TOKENS)) {
      depth += NESTING[token] ?? 0;
      if (depth > 0) continue;
      const inside = args.rest.slice(1, index);
      args.rest = args.rest.slice(index + 1).trimStart();
      return inside;
    }
  throw new MinintError(`${opening === '(' ? '( )' : '{ }'} is missing or not closed`);
}

const holds = ({ session }: Context, condition: string): boolean => evaluateWhole(condition, session.scope) !== 0n;

async function choose(context: Context): Promise<string[]> {
  const { args } = context;
  const branches: [condition: string, body: string][] = [];
  do branches.push([bracketed(args, '('), bracketed(args, '{')]);
  while (args.take(/^\.elsif/i));
  if (args.take(/^\.else/i)) branches.push(['1', bracketed(args, '{')]);
  args.end();
  await context.execute(branches.find(([condition]) => holds(context, condition))?.[1] ?? '');
  return [];
}

async function loop(context: Context): Promise<string[]> {
  const { args, name, execute } = context;
  const head = bracketed(args, '(');
  const [first, condition, each, excess] = name === '.for' ? splitCommands(head) : ['', head, ''];
  const body = bracketed(args, '{');
  args.end();
  if (each === undefined || excess !== undefined) throw new MinintError('write (command; condition; command)');
  for (let goesOn = await execute(first); goesOn && holds(context, condition); await nextTurn())
    goesOn = (await execute(body)) && (await execute(each));
  return [];
}

async function jump({ args, execute }: Context): Promise<string[]> {
  const branch = (): string => args.take(/^'([^']*)'/)?.[1] ?? args.take(/^[^;]*/)?.[0] ?? '';
  const condition = args.value();
  const [yes, no] = [branch(), args.take(/^;/) ? branch() : ''];
  args.end();
  await execute(condition ? yes : no);
  return [];
}

function convert({ memory, symbols }: Context, kind: string, value: bigint, isLong: boolean): string | undefined {
  const [address, bits] = [Number(value), isLong ? 64 : 32];
  const text = (charset: Charset): string => peek(() => charset.read(memory, address, LONGEST_STRING)) ?? '????';
  const conversions: Record<string, () => string> = {
    d: () => String(BigInt.asIntN(bits, value)),
    i: () => String(BigInt.asIntN(bits, value)),
    u: () => String(BigInt.asUintN(bits, value)),
    x: () => BigInt.asUintN(bits, value).toString(16),
    X: () => BigInt.asUintN(bits, value).toString(16).toUpperCase(),
    p: () => pointerText(memory, value).replace('`', ''),
    c: () => String.fromCharCode(Number(value & 0xffn)),
    y: () => `${symbols.describe(address)} (${pointerText(memory, value)})`,
    ma: () => text(ANSI),
    mu: () => text(WIDE),
  };
  return conversions[kind]?.();
}

function printf(context: Context): string[] {
  const { args } = context;
  const format = args.quoted();
  if (format === undefined) throw new MinintError('a quoted format is missing');
  args.take(/^,/);
  const text = format.replace(
    /\\(.)|%%|%([-0]?)(\d{0,3})(I64|ll)?l?(m?.?)/g,
    (whole, escaped, flag, width, long, kind) => {
      if (kind === undefined) return escaped ? (ESCAPES[escaped] ?? escaped) : '%';
      const shown = convert(context, kind, args.value(long ? 8 : 0), long !== undefined);
      if (shown === undefined) throw new MinintError(`there is no conversion ${whole}`);
      const safe = printable(shown);
      if (flag === '0' && safe.startsWith('-')) return `-${safe.slice(1).padStart(width - 1, flag)}`;
      return flag === '-' ? safe.padEnd(width) : safe.padStart(width, flag || ' ');
    },
  );
  args.end();
  return text.replace(/\n$/, '').split('\n').map(printable);
}

export const scriptingCommands: Command[] = [
  command('.if', '(condition) {...} [.elsif ...] [.else {...}]', 'Run the first block whose condition holds', choose),
  command('j', "condition 'commands'; 'commands'", 'Run the first commands if it holds, or else the second', jump),
  command('.for', '(command; condition; command) {...}', 'Repeat a block', loop),
  command('.while', '(condition) {...}', 'Repeat a block', loop),
  command('.printf', '"format", value...', 'Print, with %d %u %x %p %c, %y for a symbol, %ma %mu for text', printf),
  command('.echo', 'text', 'Print the text', ({ args }) => [printable(args.quoted() ?? args.rest)]),
  command('$$ *', 'text', 'A comment, to the next semicolon or to the end of the line', () => []),
];

// Commands that set what to stop for.
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Breakpoint, BreakpointPlace } from '../breakpoints.js';
import { Arguments, evaluate, UnknownSymbol } from '../expression.js';
import { scopeOf } from '../scope.js';
import { type Command, type Context, command } from './command.js';

const LONGEST_WATCH = 0x10000;

/** Fails for what could never be evaluated, whatever the names in it come to mean. */
function checkSyntax(expression: string): string {
  evaluate(expression, { register: () => 1, symbol: () => 1, read: () => 1 });
  return expression;
}

function add(context: Context, readPlace: (place: Arguments) => BreakpointPlace): string[] {
  const { args, session } = context;
  const condition = args.take(/^\/w/) && checkSyntax(args.quoted() ?? '');
  const rest = new Arguments(args.take(/^[^"]*/)?.[0] ?? '', scopeOf(session.subject));
  const commands = args.quoted();
  args.end();
  const place = readPlace(rest);
  rest.end();
  const { id } = session.breakpoints.add(place, { condition, commands });
  const isDeferred = place.kind === 'symbol' && context.name === 'bp';
  return isDeferred ? [`Breakpoint ${id} is deferred until ${printable(place.expression)} can be resolved`] : [];
}

function codePlace({ process, name, session }: Context, args: Arguments): BreakpointPlace {
  const expression = args.take(/^.+/s)?.[0] ?? '.';
  try {
    if (name === 'bp')
      return { kind: 'code', pid: process.id, address: evaluate(expression, scopeOf(session.subject)) };
  } catch (error) {
    if (!(error instanceof UnknownSymbol)) throw error;
  }
  return { kind: 'symbol', expression: checkSyntax(expression) };
}

function dataPlace({ process: { id: pid } }: Context, args: Arguments): BreakpointPlace {
  const [, access, size] = args.take(/^([rwe])\s*([\da-f]+)\s/i) ?? [];
  const length = Number.parseInt(size, 16);
  if (!(length > 0 && length <= LONGEST_WATCH))
    throw new MinintError('give an access and a size, as in: ba w4 address');
  const address = args.expression();
  if (access.toLowerCase() === 'e') return { kind: 'code', pid, address };
  return { kind: access.toLowerCase() === 'r' ? 'read' : 'write', pid, address, length };
}

function describe({ session }: Context, breakpoint: Breakpoint): string {
  const { id, enabled, condition, commands } = breakpoint;
  const options = `${condition ? ` /w "${condition}"` : ''}${commands ? ` "${commands}"` : ''}`;
  const start = `${String(id).padStart(2)} ${enabled ? 'e' : 'd'}`;
  if (breakpoint.kind === 'symbol') return printable(`${start}u${' '.repeat(14)}(${breakpoint.expression})${options}`);
  const { kind, pid, address } = breakpoint;
  const process = session.kernel.ps.findProcess(pid);
  const access = kind === 'code' ? '' : `${kind[0]} ${hex(breakpoint.length, 1)}`;
  const name = (process && new Symbols(process).nameOf(address)) ?? '';
  return printable(`${start} ${hex(address)} ${access.padEnd(4)} ${hex(pid, 1)}:**** ${name}`.trimEnd() + options);
}

function chosen({ session, args }: Context): Breakpoint[] {
  const { list } = session.breakpoints;
  const words = args.take(/^.*/s)?.[0].split(/[\s,]+/) ?? [];
  return words.flatMap((word) => {
    const found = list.filter(({ id }) => word === '*' || word === String(id));
    if (word !== '*' && found.length === 0) throw new MinintError(`there is no breakpoint "${word}"`);
    return found;
  });
}

const OPTIONS = '[/w "condition"]';

export const breakpointCommands: Command[] = [
  command('bp', `${OPTIONS} [address] ["commands"]`, 'Break at an address of this process', (context) =>
    add(context, (args) => codePlace(context, args)),
  ),
  command('bu', `${OPTIONS} symbol ["commands"]`, 'Break at a symbol in any process, once it is loaded', (context) =>
    add(context, (args) => codePlace(context, args)),
  ),
  command('ba', `${OPTIONS} r|w|e size address ["commands"]`, 'Break on access to memory', (context) =>
    add(context, (args) => dataPlace(context, args)),
  ),
  command('bl', '', 'List the breakpoints', (context) =>
    context.session.breakpoints.list.map((breakpoint) => describe(context, breakpoint)),
  ),
  command('bc bd be', 'number...|*', 'Clear, disable or enable breakpoints', (context) => {
    for (const breakpoint of chosen(context)) {
      if (context.name === 'bc') context.session.breakpoints.remove(breakpoint.id);
      else breakpoint.enabled = context.name === 'be';
    }
    return [];
  }),
  command('sxe sxd', 'event', 'Stop, or do not stop, at a kernel event such as thread.teb or csrss.*', (context) => {
    const { events } = context.session.breakpoints;
    const pattern = context.args.word();
    context.args.end();
    if (!pattern) throw new MinintError('name a kernel event; !events lists those seen so far');
    if (context.name === 'sxe') events.add(pattern);
    else if (pattern === '*') events.clear();
    else if (!events.delete(pattern)) throw new MinintError(`"${pattern}" is not among the events that sx lists`);
    return [];
  }),
  command('sx', '', 'List the kernel events to stop at', ({ session }) =>
    [...session.breakpoints.events].map((pattern) => `  ${printable(pattern)} - break`),
  ),
];

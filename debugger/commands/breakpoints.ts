// Commands that set what to stop for.
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { type Breakpoint, type BreakpointOptions, type BreakpointPlace, tryEvaluate } from '../breakpoints.js';
import { Arguments, evaluate, evaluateWhole, type Scope, UnknownSymbol } from '../expression.js';
import { isRegister } from '../scope.js';
import { matchingSymbols } from './code.js';
import { type Command, type Context, command } from './command.js';

const LONGEST_WATCH = 0x10000;
const MOST_MATCHES = 1000;
/** In which an expression fails only if it could never be evaluated, whatever the names in it come to mean. */
const ANYTHING: Scope = { register: () => 1, symbol: () => 1, read: () => 1 };

const isCode = ({ symbols }: Context, address: number | undefined): boolean => {
  const module = address === undefined ? undefined : symbols.moduleAt(address);
  return module?.image.pageAccess((address as number) - module.base).execute ?? false;
};

/** In WinDbg a variable's name stands for its value here, which takes a type to read. */
function checkCondition(context: Context, condition: string): string {
  const symbol = (name: string, isAddressWanted?: boolean): number => {
    if (isAddressWanted || isCode(context, context.symbols.resolve(name))) return 1;
    throw new MinintError(`write dwo(${name}), wo(${name}) or by(${name}) for its value, or &${name} for its address`);
  };
  const register = (name: string): number | undefined =>
    isRegister(name, context.process.pointerSize) ? 1 : undefined;
  evaluateWhole(condition, { ...ANYTHING, pointerSize: context.process.pointerSize, register, symbol });
  return condition;
}

/** Returns the options, and what stands between them and the commands. */
function readOptions(context: Context): [BreakpointOptions, Arguments] {
  const { args, text, session, prefixed } = context;
  const options: BreakpointOptions = { tid: prefixed?.id };
  if (/^b[pua]\d/i.test(text)) options.id = Number(args.take(/^\d+/)?.[0]);
  for (let flag = args.take(/^\/\w/)?.[0]; flag; flag = args.take(/^\/\w/)?.[0]) {
    if (flag === '/1') options.isOneShot = true;
    else if (flag === '/w') options.condition = checkCondition(context, args.quoted() ?? '');
    else throw new MinintError(`there is no option ${flag}`);
  }
  const rest = new Arguments(args.take(/^[^"]*/)?.[0] ?? '', session.scope);
  options.commands = args.quoted();
  args.end();
  return [options, rest];
}

/** Takes an expression without working it out. */
function takeExpression(args: Arguments, pointerSize: number): string {
  const dry = new Arguments(args.rest, { ...ANYTHING, pointerSize });
  dry.value();
  const expression = args.rest.slice(0, args.rest.length - dry.rest.length).trim();
  args.rest = dry.rest;
  return expression;
}

function readWatch(args: Arguments): { kind: 'read' | 'write'; length: number } | undefined {
  const [, access, size] = args.take(/^([rwe])\s*([\da-f]+)\s/i) ?? [];
  const length = Number.parseInt(size, 16);
  if (!(length > 0 && length <= LONGEST_WATCH))
    throw new MinintError('give an access and a size, as in: ba w4 address');
  if (access.toLowerCase() !== 'e') return { kind: access.toLowerCase() === 'r' ? 'read' : 'write', length };
  if (length !== 1) throw new MinintError('the size of a breakpoint on execution must be 1');
  return undefined;
}

function readPlace({ name, session, process }: Context, args: Arguments): BreakpointPlace {
  const watch = name === 'ba' ? readWatch(args) : undefined;
  const expression = args.isEmpty && name !== 'ba' ? '.' : takeExpression(args, process.pointerSize);
  try {
    if (name !== 'bu' || expression === '.') {
      const place = { pid: session.ownerId, address: evaluate(expression, session.scope) };
      return { ...place, ...(watch ?? { kind: 'code' }) };
    }
  } catch (error) {
    if (!(error instanceof UnknownSymbol)) throw error;
  }
  return { kind: 'symbol', expression, watch };
}

function add(context: Context): string[] {
  const [options, rest] = readOptions(context);
  const copies = context.name === 'bp' ? context.symbols.copiesOf(/^(`.*`|\S*)/.exec(rest.rest)?.[0] ?? '') : [];
  const place = readPlace(context, rest);
  const passes = rest.optional();
  rest.end();
  if (copies.length > 1 && place.kind === 'code' && copies.includes(place.address))
    return addEach(
      context,
      copies.map((address) => [address, context.symbols.describe(address)]),
      { ...options, passes },
    );
  const { id } = context.session.breakpoints.add(place, { ...options, passes });
  const isDeferred = place.kind === 'symbol' && context.name !== 'bu';
  return isDeferred ? [`Breakpoint ${id} is deferred until ${printable(place.expression)} can be resolved`] : [];
}

function addMatching(context: Context): string[] {
  const [options, rest] = readOptions(context);
  const found = matchingSymbols(context.symbols, rest.word() ?? '').filter(({ address }) => isCode(context, address));
  const passes = rest.optional();
  rest.end();
  if (found.length === 0) throw new MinintError('no function matches');
  if (found.length > MOST_MATCHES) throw new MinintError(`more than 0n${MOST_MATCHES} functions match`);
  return addEach(context, [...new Map(found.reverse().map(({ address, name }) => [address, name]))].reverse(), {
    ...options,
    passes,
  });
}

function addEach(
  { session, process }: Context,
  places: [address: number, name: string][],
  options: BreakpointOptions,
): string[] {
  return places.map(([address, name], index) => {
    const { id } = session.breakpoints.add(
      { kind: 'code', pid: process.id, address },
      { ...options, id: index === 0 ? options.id : undefined },
    );
    return `${String(id).padStart(3)}: ${hex(address)} @!"${name}"`;
  });
}

function describe({ session, process }: Context, breakpoint: Breakpoint): string {
  const { id, enabled, condition, commands, isOneShot, passes = 1, passed = 0, tid } = breakpoint;
  const options = [
    passes > 1 && ` ${hex(Math.max(passes - passed, 1), 4)} (${hex(passes, 4)})`,
    isOneShot && ' /1',
    condition && ` /w "${condition}"`,
    commands && ` "${commands}"`,
  ].filter(Boolean);
  const start = `${String(id).padStart(2)} ${enabled ? 'e' : 'd'}`;
  const watch = breakpoint.kind === 'symbol' ? breakpoint.watch : breakpoint.kind === 'code' ? undefined : breakpoint;
  const access = (watch ? `${watch.kind[0]} ${hex(watch.length, 1)}` : '').padEnd(4);
  if (breakpoint.kind === 'symbol') {
    const address = tryEvaluate(breakpoint.expression, { process, thread: undefined });
    const state = address === undefined ? 'u'.padEnd(9) : ` ${hex(address)}`;
    return printable(`${start}${state} ${access} (${breakpoint.expression})${options.join('')}`);
  }
  const { pid, address } = breakpoint;
  const owner = session.kernel.ps.findProcess(pid);
  const name = (owner && new Symbols(owner).nameOf(address)) ?? '';
  const whose = `${hex(pid, 1)}:${tid === undefined ? '****' : hex(tid, 4)}`;
  return printable(`${start} ${hex(address)} ${access} ${whose} ${name}`.trimEnd() + options.join(''));
}

function chosen({ session, args }: Context): Breakpoint[] {
  const words = args.take(/^.*/s)?.[0].split(/[\s,]+/) ?? [];
  return words.flatMap((word) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(word) ?? [];
    const found = session.breakpoints.list.filter(({ id }) => word === '*' || (id >= +first && id <= +last));
    if (word !== '*' && found.length === 0) throw new MinintError(`there is no breakpoint "${word}"`);
    return found;
  });
}

const usage = (place: string): string => `[/1] [/w "condition"] ${place} [passes] ["commands"]`;

export const breakpointCommands: Command[] = [
  command('bp', usage('[address]'), 'Break at an address of this process', add),
  command('bu', usage('symbol'), 'Break at a symbol in any process, once it is loaded', add),
  command('ba', usage('r|w|e size address'), 'Break on access to memory', add),
  command('bm', usage('[module!]pattern'), 'Break at each function that matches', addMatching),
  command('bl', '', 'List the breakpoints', (context) => {
    context.args.end();
    return context.session.breakpoints.list.map((breakpoint) => describe(context, breakpoint));
  }),
  command('bc bd be', 'number...|*', 'Clear, disable or enable breakpoints', (context) => {
    for (const breakpoint of chosen(context)) {
      if (context.name === 'bc') context.session.breakpoints.remove(breakpoint.id);
      else breakpoint.enabled = context.name === 'be';
    }
    return [];
  }),
  command(
    'sxe sxd',
    'event',
    'Stop, or do not, at an event such as av, ld:name or csrss.*',
    ({ session, args, name }) => {
      const word =
        args
          .take(/^(ld)[\s:]+(\S+)/i)
          ?.slice(1)
          .join(':') ?? args.word();
      args.end();
      if (!word) throw new MinintError('name a kernel event; !events lists those seen so far');
      session.breakpoints.events[name === 'sxe' ? 'enable' : 'disable'](word.toLowerCase());
      return [];
    },
  ),
  command('sx', '', 'List the events to stop at', ({ session, args }) => {
    args.end();
    return session.breakpoints.events.lines.map((line) => `  ${printable(line)}`);
  }),
];

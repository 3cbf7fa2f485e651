// Commands that need debug information: source lines, frames, variables and the program's own types.

import { DebugInfoError } from '../../images/debug/cursor.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { readSource } from '../../machine/inspection/debug-files.js';
import type { Subject } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import type { DebugSession } from '../session.js';
import { evaluateC } from '../source/c-expression.js';
import { SourceFrame, selectedFrames } from '../source/frame.js';
import type { SourceLevel } from '../source/levels.js';
import { stepsByLine } from '../source/stepping.js';
import { followed, formatParts, summarize, type Value } from '../source/values.js';
import { formatLevel } from '../views/stack.js';
import { type Command, type Context, command } from './command.js';

const LINES_BEFORE = 4;
const LINES_SHOWN = 10;
const MOST_FRAMES = 0x1000;

/** Types are read as they are shown, so damage may come to light at any point. */
export async function inFrame({ session }: Context, show: (frame: SourceFrame) => string[]): Promise<string[]> {
  try {
    return show(await SourceFrame.of(session)).map(printable);
  } catch (error) {
    throw error instanceof DebugInfoError ? new MinintError(`the debug information ${error.message}`) : error;
  }
}

function sourceAround(
  { process }: Subject,
  { address, line: found }: Pick<SourceLevel, 'address' | 'line'>,
  before: number,
  count: number,
): string[] | undefined {
  const module = new Symbols(process).moduleAt(address);
  if (!module || !found) return undefined;
  const first = Math.max(found.line - before, 1);
  return readSource(process.kernel.io.host, module.path, found.file)
    ?.slice(first - 1, first - 1 + count)
    .map((text, index) =>
      printable(
        `${first + index === found.line ? '>' : ' '}${String(first + index).padStart(5)}: ${text.replaceAll('\t', '    ')}`,
      ),
    );
}

/** What a stop shows while steps are by lines; undefined if they are not, or there is no line here. */
export function formatSourceStop(session: DebugSession, eip: number): string[] | undefined {
  const symbols = new Symbols(session.subject.process);
  const suffix = stepsByLine.has(session) && symbols.sourceSuffix(eip);
  return suffix
    ? [
        symbols.describe(eip) + suffix,
        ...(sourceAround(session.subject, { address: eip, line: symbols.lineAt(eip) }, 0, 1) ?? []),
      ]
    : undefined;
}

async function listSource({ session, symbols, args }: Context): Promise<string[]> {
  const given = args.optional();
  args.end();
  const { address, line } =
    given === undefined ? (await SourceFrame.of(session)).level : { address: given, line: symbols.lineAt(given) };
  if (!line) throw new MinintError(`no source line is known for ${symbols.describe(address)}`);
  const lines = sourceAround(session.subject, { address, line }, LINES_BEFORE, LINES_SHOWN);
  if (!lines) throw new MinintError(`${line.file} is not in the program's folders; --mount adds one`);
  return lines;
}

async function selectFrame({ session, process, args }: Context): Promise<string[]> {
  const wanted = args.optional();
  args.end();
  const { number, level } = await SourceFrame.of(session, wanted && Math.min(wanted, MOST_FRAMES));
  selectedFrames.set(session.subject, number);
  return [`${hex(number, 2)} ${formatLevel(process, level)}`];
}

function placeOf({ place }: Value): string {
  if (place && 'address' in place) return hex(place.address);
  return place && 'value' in place && place.register ? `@${place.register}` : '';
}

function displayVariables(context: Context): Promise<string[]> {
  const { args, memory, symbols } = context;
  const options = args.take(/^(\/[tv]\s*)+/i)?.[0].toLowerCase() ?? '';
  if (args.rest.startsWith('/')) throw new MinintError('the options are /t and /v');
  const matches = wildcard(args.word() ?? '*');
  args.end();
  return inFrame(context, (frame) => {
    const locals = frame.locals();
    if (locals.length === 0 && !symbols.lineAt(frame.address))
      throw new MinintError(`there is no debug information for ${symbols.describe(frame.frame.eip)}`);
    return locals
      .filter(([name]) => matches(name))
      .map(([name, value]) => {
        const label = options.includes('t') ? `${value.type.name} ${name}` : name.padStart(15);
        return `${options.includes('v') ? `${placeOf(value).padEnd(8)} ` : ''}${label} = ${summarize(memory, value)}`;
      });
  });
}

export function formatValue({ memory }: Context, value: Value, depth = 0): string[] {
  const [summary, { name }] = [summarize(memory, value), value.type];
  const parts = value.place ? formatParts(memory, followed(memory, value), depth) : [];
  return [summary.startsWith(name) ? summary : `${name} ${summary}`, ...parts];
}

/** `dt`, for a name that is not one of the system's structures: a type, or a variable. */
export function displayOwnType(context: Context, name: string, depth: number): Promise<string[]> {
  const { args, memory } = context;
  return inFrame(context, (frame) => {
    const variable = args.isEmpty ? frame.variable(name) : undefined;
    if (variable) return formatValue(context, variable, depth);
    const type = frame.type(name);
    if (!type) throw new MinintError(`there is no type ${name}; dt * lists the system's`);
    const value: Value = { type, place: undefined };
    const isField = (word: string): boolean => formatParts(memory, value, 0, wildcard(word)).length > 0;
    const address = args.isEmpty || isField(args.rest.split(/\s/)[0]) ? undefined : args.expression();
    const fields: string[] = [];
    for (let word = args.word(); word; word = args.word()) fields.push(word);
    const unknown = fields.find((field) => !isField(field));
    if (unknown) throw new MinintError(`${name} has no member "${unknown}"`);
    if (address !== undefined) value.place = { address };
    if (type.kind === 'record')
      return formatParts(
        memory,
        value,
        depth,
        (field) => fields.length === 0 || fields.some((each) => wildcard(each)(field)),
      );
    if (value.place) return formatValue(context, value, depth);
    return type.kind === 'enum' ? [...type.values].map(([number, label]) => `   ${label} = 0n${number}`) : [type.name];
  });
}

export const sourceCommands: Command[] = [
  command('lsa', '[address]', 'List the source around an address', listSource),
  command('l+t l-t', '', 'Make t and p step by source lines; by instructions', ({ session, args, name }) => {
    args.end();
    stepsByLine[name === 'l+t' ? 'add' : 'delete'](session);
    return [];
  }),
  command('.frame', '[number]', 'Select the frame that dv, ?? and lsa look at', selectFrame),
  command('dv', '[/t] [/v] [pattern]', 'Show the local variables; with types; with places', displayVariables),
  command('??', 'expression', 'Evaluate an expression in C', (context) =>
    inFrame(context, (frame) => formatValue(context, evaluateC(context.args.rest, frame))),
  ),
];

// Commands that show, change and search memory.

import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { SYSTEM_RANGE_START } from '../../kernel/mm/constants.js';
import { isKernelAddress } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { MinintError } from '../../machine/error.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { allStructures, findStructure, memoryHolding, ofWidth } from '../../machine/inspection/structures.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { addressMap, formatAddressMap, formatPointers, formatString, formatUnits } from '../views/memory.js';
import { formatList, formatType } from '../views/types.js';
import { labelled } from '../views/user.js';
import { type Command, type Context, command, readCount } from './command.js';
import { displayOwnType } from './source.js';

const ADDRESS_SPACE = 2 ** 32;
const USUAL_BYTES = 128;
const USUAL_CHARACTERS = 384;
const MOST_MATCHES = 1000;
const DEEPEST_TYPE = 4;
const SIZES: Record<string, number> = { b: 1, w: 2, d: 4, c: 4, q: 8 };

/** Of the unit that a command's letter stands for; 1 for text. */
const sizeOf = ({ process }: Context, kind: string): number =>
  kind === 'p' ? process.pointerSize : (SIZES[kind] ?? 1);

/** After `L count` units, or an inclusive end. A search may be as long as the address space. */
function searchEnd({ args }: Context, start: number, size: number): number {
  return args.take(/^l\??/i) ? start + Number(args.value()) * size : Number(args.value()) + 1;
}

const startOfRange = ({ args, next }: Context): number =>
  args.lacksAddress && next.data !== undefined ? next.data : args.expression();

function range(
  context: Context,
  unit: number,
  usual: number,
  start = startOfRange(context),
): [start: number, count: number] {
  const { args, next, memory } = context;
  const count = readCount(args, start, unit, usual);
  args.end();
  next.data = memory.wrap(start + count * unit);
  return [start, count];
}

/** The rest of the arguments, as values of one size or as a string. */
function readBytes(context: Context, kind: string): Uint8Array {
  const [{ args }, size, isText] = [context, sizeOf(context, kind), kind === 'a' || kind === 'u'];
  const values: number[] = [];
  if (isText) values.push(...(kind === 'a' ? ANSI : WIDE).encode(args.quoted() ?? ''));
  else while (!args.isEmpty) values.push(...fitting(args.value(size), size, context.process.pointerSize));
  args.end();
  if (values.length === 0) throw new MinintError(isText ? 'a quoted string is missing' : 'a value is missing');
  return Uint8Array.from(values);
}

function fitting(value: bigint, size: number, pointerSize: number): Uint8Array {
  const excess = BigInt.asIntN(8 * Math.max(size, pointerSize), value) >> BigInt(8 * size);
  if (excess !== 0n && excess !== -1n) throw new MinintError(`${value.toString(16)} does not fit in ${8 * size} bits`);
  return new Uint8Array(BigUint64Array.of(value).buffer, 0, size);
}

/** The first address from this one on that may be readable, so that a search passes free space at once. */
function skipUnmapped({ parts: { vm }, kernel, pointerSize }: Process, address: number): number {
  if (pointerSize === 8) return Math.max(address, vm?.regions.atOrAbove(address)?.base ?? Infinity);
  if (address < SYSTEM_RANGE_START)
    return Math.max(address, vm?.regions.atOrAbove(address)?.base ?? SYSTEM_RANGE_START);
  let page = address;
  while (page < ADDRESS_SPACE && !kernel.memory.directoryEntry(page)) page = alignDown(page, PAGE_SIZE) + PAGE_SIZE;
  return page;
}

function* search({ process, memory }: Context, start: number, end: number, pattern: Uint8Array): Generator<number> {
  for (let from = start; from < end; from = skipUnmapped(process, alignDown(from, PAGE_SIZE) + PAGE_SIZE)) {
    const length = PAGE_SIZE - (from % PAGE_SIZE);
    const bytes = peekBytes(memory, from, Math.min(length + pattern.length - 1, end - from));
    for (let at = bytes.indexOf(pattern[0]); at >= 0 && at < length; at = bytes.indexOf(pattern[0], at + 1))
      if (pattern.every((byte, index) => bytes[at + index] === byte)) yield from + at;
  }
}

function findText({ args, memory }: Context, unit: number): string[] {
  const start = args.expression();
  const bytes = new Uint8Array(readCount(args, start, 1, 0));
  args.end();
  for (let done = 0; done < bytes.length; done += PAGE_SIZE - ((start + done) % PAGE_SIZE))
    bytes.set(peekBytes(memory, start + done, Math.min(bytes.length - done, PAGE_SIZE)), done);
  const runs = ANSI.decode(bytes).matchAll(unit === 1 ? /[ -~]{3,}/g : /(?:[ -~]\0){3,}/g);
  return Array.from(
    runs,
    ({ 0: text, index }) => `${pointerText(memory, start + index)}  "${text.replaceAll('\0', '')}"`,
  );
}

function searchCommand(context: Context): string[] {
  const { args, memory } = context;
  const text = args.take(/^-s([au])\b/)?.[1];
  if (text) return findText(context, text === 'a' ? 1 : 2);
  const kind = args.take(/^-([bwdqau])\b/)?.[1] ?? 'b';
  const start = args.expression();
  const size = sizeOf(context, kind);
  const end = searchEnd(context, start, size);
  const lines: string[] = [];
  for (const address of search(context, start, Math.min(end, 256 ** memory.pointerSize), readBytes(context, kind))) {
    if ((address - start) % size !== 0) continue;
    if (lines.length === MOST_MATCHES) return [...lines, `Only the first ${MOST_MATCHES} matches are shown`];
    lines.push(...formatUnits(memory, address, size, 16 / size, true));
  }
  return lines;
}

/** As in WinDbg, the field names may come before the address or after it. */
function displayType(context: Context): string[] | Promise<string[]> {
  const { args, process } = context;
  let depth = 0;
  const fields: string[] = [];
  let address: number | undefined;
  let link: string | undefined;
  const takeOption = (): boolean => {
    if (args.take(/^-l(?!\S)/)) {
      link = args.word() ?? '';
      return true;
    }
    const option = args.take(/^-[rb](\d?)(?!\S)/);
    if (option) depth = Math.min(Number(option[1] || 1), DEEPEST_TYPE);
    return option !== undefined;
  };
  takeOption();
  const name = args.word() ?? '*';
  if (name.includes('*')) {
    const matches = wildcard(name.replace(/^.*!/, ''));
    return [...allStructures().values()]
      .flatMap((each) => (matches(each.name) ? `          nt!${each.name}` : []))
      .sort();
  }
  const type = ofWidth(findStructure(name), process.pointerSize);
  if (!type) return displayOwnType(context, name, depth);
  const isField = (word: string): boolean => Object.keys(type.fields).some(wildcard(word.split('.')[0]));
  while (!args.isEmpty) {
    if (takeOption()) continue;
    if (address !== undefined || isField(args.rest.split(/\s/)[0])) fields.push(args.word() ?? '');
    else address = args.expression();
  }
  const memory = memoryHolding(process, { type, address: address ?? 0 });
  if (link !== undefined) return formatList({ type, address: address ?? 0 }, link, memory, { depth, fields });
  return formatType({ type, address: address ?? 0 }, address === undefined ? undefined : memory, { depth, fields });
}

function addressCommand({ args, process }: Context): string[] {
  const address = args.optional();
  args.end();
  const ranges = addressMap(process);
  if (address === undefined) return formatAddressMap(ranges);
  const found = ranges.find(({ base, size }) => base <= address && address < base + size);
  if (!found) throw new MinintError(`${hex(address)} is not in this process's user space`);
  return Object.entries({
    Usage: `${found.usage} ${found.detail && `[${found.detail}]`}`,
    'Base Address': hex(found.base),
    'End Address': hex(found.base + found.size),
    'Region Size': hex(found.size),
    State: found.state,
    Protect: found.protection,
    Type: found.type,
    'Allocation Base': hex(found.allocationBase),
  }).map(([label, value]) => labelled(24, `${label}:`, value, 0).trimEnd());
}

export const memoryCommands: Command[] = [
  command(
    'db dw dd dp dc dq',
    '[range]',
    'Show bytes, words, dwords, pointers, dwords with text, or qwords',
    (context) => {
      const size = sizeOf(context, context.name[1]);
      const [start, count] = range(context, size, USUAL_BYTES / size);
      return formatUnits(context.memory, start, size, count, context.name === 'db' || context.name === 'dc');
    },
  ),
  command('dds dps dqs', '[range]', 'Show dwords, pointers or qwords with their symbols', (context) => {
    const start = startOfRange(context);
    const isKernels = context.name === 'dps' && isKernelAddress(context.process, start);
    const size = isKernels ? 4 : sizeOf(context, context.name[1]);
    return formatPointers(context.process, size, ...range(context, size, USUAL_BYTES / size, start));
  }),
  command('da du', '[range]', 'Show an ANSI or a Unicode string', (context) => {
    const charset = context.name === 'da' ? ANSI : WIDE;
    const [start, count] = range(context, charset.unit, USUAL_CHARACTERS);
    return formatString(context.memory, start, charset, count);
  }),
  command('eb ew ed eq ep ea eu', 'address value...', 'Write values of that size, or a "string"', (context) => {
    context.session.writeMemory(context.args.expression(), readBytes(context, context.name[1]));
    return [];
  }),
  command('f', 'range byte...', 'Fill memory with a pattern', (context) => {
    const { session, args } = context;
    const start = args.expression();
    const count = readCount(args, start, 1, 0);
    const pattern = readBytes(context, args.rest.startsWith('"') ? 'a' : 'b');
    session.writeMemory(
      start,
      Uint8Array.from({ length: count }, (_, index) => pattern[index % pattern.length]),
    );
    return [`Filled 0x${hex(count, 1)} bytes`];
  }),
  command(
    's',
    '[-b|-w|-d|-q|-a|-u] range pattern, or -sa|-su range',
    'Search memory, for a pattern or for any text',
    searchCommand,
  ),
  command(
    'dt',
    '[-r[depth]] type [-l link] [address] [field...]',
    'Show a structure, or with -l a list of them',
    displayType,
  ),
  command('!address', '[address]', 'Show the address space, or one region', addressCommand),
];

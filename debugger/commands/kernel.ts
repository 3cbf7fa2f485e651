// The commands of a kernel debugger: the memory manager, the pool, the processors and the namespace.
import { PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import { hex } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { formatFrame, formatMemoryUsage } from '../views/frames.js';
import { formatHeapBlocks, formatHeaps, formatLocks } from '../views/heaps.js';
import { formatUnits } from '../views/memory.js';
import { formatDescriptor, formatObject, objectNamed, withAccountName } from '../views/namespace.js';
import { formatPageTableEntries, formatTranslation, Ram } from '../views/paging.js';
import { formatPoolPage, formatPoolUsage } from '../views/pool.js';
import {
  formatDescriptors,
  formatInterruptTable,
  formatPrcb,
  formatRunning,
  processorOf,
} from '../views/processors.js';
import { formatVads } from '../views/vads.js';
import { formatApcs, formatStacks, formatTimers } from '../views/waits.js';
import { type Command, type Context, command, readCount } from './command.js';

const USUAL_BYTES = 128;
const SORT_BY_SIZE = 2;

/** `read` takes the arguments, and nothing may be left of them. */
const showing = <Values extends unknown[]>(
  names: string,
  usage: string,
  summary: string,
  read: (args: Context['args']) => [...Values],
  show: (context: Context, ...values: Values) => string[],
): Command =>
  command(names, usage, summary, (context) => {
    const values = read(context.args);
    context.args.end();
    return show(context, ...values);
  });

const none = (): [] => [];
const one = (args: Context['args']): [number] => [args.expression()];
const atMostOne = (args: Context['args']): [number | undefined] => [args.optional()];
const oneOrTwo = (args: Context['args']): [number, number | undefined] => [args.expression(), args.optional()];

function physicalMemory({ session, args, name }: Context): string[] {
  const size = name === '!db' ? 1 : 4;
  const start = args.expression();
  const count = readCount(args, start, size, USUAL_BYTES / size);
  args.end();
  return formatUnits(new Ram(session.kernel), start, size, count, name !== '!dd').map((line) => `#${line}`);
}

function objectCommand({ session: { kernel }, args }: Context): string[] {
  if (args.rest.startsWith('\\')) return formatObject(objectNamed(kernel, args.rest));
  const address = args.expression();
  args.end();
  const object = kernel.objects.find(address);
  if (!object) throw new MinintError(`${hex(address)} is not an object`);
  return formatObject(object);
}

/** As in WinDbg, 0 stands for the current directory, and one may be given by its frame number. */
function translate({ session, process }: Context, base: number, address: number): string[] {
  const directory = base === 0 ? process.pcb.DirectoryTableBase.get(0) : base < RAM_START ? base * PAGE_SIZE : base;
  return formatTranslation(session.kernel, directory, address);
}

export const kernelCommands: Command[] = [
  command('!object', 'path|address', 'Show an object, and what is in a directory', objectCommand),
  showing(
    '!sd',
    'address [1]',
    'Show a security descriptor; 1 adds names',
    oneOrTwo,
    ({ memory }, address, withNames) => formatDescriptor(memory, address, withNames ? withAccountName : String),
  ),
  showing('!vad', '[root]', 'Show the tree of virtual address descriptors', atMostOne, ({ session, process }, root) =>
    formatVads(session.kernel, root ?? process.eprocess.VadRoot),
  ),
  showing('!pte', 'address', 'Show the page table entries of an address', one, ({ process }, address) =>
    formatPageTableEntries(process, address),
  ),
  showing(
    '!vtop',
    'directory|0 address',
    'Translate an address',
    (args) => [args.expression(), args.expression()],
    translate,
  ),
  showing(
    '!pfn',
    'frame|address',
    "Show a frame's entry in the PFN database, and who maps it",
    one,
    ({ session }, page) => formatFrame(session.kernel, page),
  ),
  command('!db !dd !dc', 'range', 'Show physical memory', physicalMemory),
  showing('!vm', '', 'Show how memory is used', none, ({ session }) => formatMemoryUsage(session.kernel)),
  showing('!pool', 'address', 'Show a page of pool', one, ({ session }, address) =>
    formatPoolPage(session.kernel, address),
  ),
  showing(
    '!poolused',
    '[flags [tag]]',
    'Sum the pool by tag; 2 sorts by size',
    (args) => [args.optional() ?? 0, args.word() ?? '*'],
    ({ session }, flags, tag) => formatPoolUsage(session.kernel, wildcard(tag), (flags & SORT_BY_SIZE) !== 0),
  ),
  showing(
    '!heap',
    '[-s | [-a|-x] address]',
    'List the heaps, the blocks of one, or the block at an address',
    (args) => [args.take(/^-s\b/) ? undefined : args.take(/^-[ax]\b/) ? args.expression() : args.optional()],
    ({ process }, address) => (address ? formatHeapBlocks(process, address) : formatHeaps(process)),
  ),
  showing('!locks', '', 'List the critical sections that are held', none, ({ process }) => formatLocks(process)),
  showing('!idt', '[vector]', 'Show the interrupt table', atMostOne, ({ session, symbols }, vector) =>
    formatInterruptTable(processorOf(session.subject), symbols, vector),
  ),
  showing('dg', 'selector [last]', 'Show segment descriptors', oneOrTwo, ({ session }, first, last) =>
    formatDescriptors(processorOf(session.subject), first, last ?? first),
  ),
  showing('!prcb', '[processor]', "Show a processor's control block", atMostOne, ({ session }, number) =>
    formatPrcb(processorOf(session.subject, number)),
  ),
  showing('!running', '', 'Show what each processor runs', none, ({ session }) => formatRunning(session.kernel)),
  showing('!stacks', '', 'Show where each thread is in the kernel', none, ({ session }) =>
    formatStacks(session.kernel),
  ),
  showing('!timer', '', 'List the timers that are set', none, ({ session }) => formatTimers(session.kernel)),
  showing('!apc', '', 'List the queued APCs', none, ({ session }) => formatApcs(session.kernel.ps.processes)),
];

// Commands for processes, threads and the kernel's objects.

import { TEB } from '../../kernel/layouts/index.js';
import { DEFINED_TYPES, type KernelObject, type ObjectClass, type ObjectType } from '../../kernel/ob/object.js';
import { Job } from '../../kernel/ps/job.js';
import { Process } from '../../kernel/ps/process.js';
import { Thread } from '../../kernel/ps/thread.js';
import { errorName } from '../../kernel/rtl/errors.js';
import { describeStatus, hex } from '../../kernel/rtl/format.js';
import { Token } from '../../kernel/se/token.js';
import { describeWindows, windowViews } from '../../kernel/win32k/view.js';
import { MinintError } from '../../machine/error.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { threadOf, userThreadOf } from '../scope.js';
import {
  formatProcess,
  formatProcessor,
  formatProcessSummary,
  formatReadyThreads,
  formatThread,
} from '../views/kernel.js';
import { withAccountName } from '../views/namespace.js';
import { formatHandle, formatHandles, formatJob, formatToken } from '../views/objects.js';
import { processorOf } from '../views/processors.js';
import { formatExceptionChain, formatPeb, formatTeb } from '../views/user.js';
import { type Command, type Context, command } from './command.js';
import { kernelCommands } from './kernel.js';

/** The object at an address; a process or a thread may be given by its id too. */
function objectAt<T extends KernelObject>({ session }: Context, value: number, type: ObjectClass<T>, noun: string): T {
  const { objects, ps } = session.kernel;
  const object = objects.find(value) ?? ps.findProcess(value) ?? ps.findThread(value);
  if (object instanceof type) return object;
  throw new MinintError(`${hex(value)} is not a ${noun}`);
}

/** A command that takes one value at most. */
const viewer = (
  names: string,
  usage: string,
  summary: string,
  show: (context: Context, value?: number) => string[],
): Command =>
  command(names, usage, summary, (context) => {
    const value = context.args.optional();
    context.args.end();
    return show(context, value);
  });

function processCommand(context: Context): string[] {
  const { args, session } = context;
  const which = args.take(/^-1\b/) ? undefined : args.optional();
  const flags = args.optional();
  const matches = wildcard(args.word() ?? '*');
  args.end();
  if (which !== 0) return formatProcess(which ? objectAt(context, which, Process, 'process') : context.process, flags);
  const processes = session.kernel.ps.listed.filter(({ imageName }) => matches(imageName));
  return ['**** NT ACTIVE PROCESS DUMP ****', ...processes.flatMap((each) => [...formatProcess(each, flags), ''])];
}

/** The flag of `!handle` that asks for more than a line for each. */
const SHOW_OBJECTS = 2;

function handleCommand(context: Context): string[] {
  const { args, session } = context;
  const typeNamed = (word = ''): ObjectType | undefined =>
    [...DEFINED_TYPES.values()].find(({ name }) => name.toLowerCase() === word.toLowerCase());
  const number = (): number | undefined => (typeNamed(args.rest) ? undefined : args.optional());
  const [handle, flags = 0, which, typeName] = [number(), number(), number(), args.word()];
  args.end();
  const type = typeNamed(typeName);
  if (typeName && !type) throw new MinintError(`there is no type ${typeName}; !object \\ObjectTypes lists them`);
  const show = (process: Process): string[] =>
    handle ? formatHandle(process, handle) : formatHandles(process, type, (flags & SHOW_OBJECTS) !== 0);
  if (which === undefined) return show(context.process);
  const processes = which ? [objectAt(context, which, Process, 'process')] : session.kernel.ps.processes;
  return processes
    .filter(({ parts }) => which || !handle || parts.handles?.find(handle))
    .flatMap((each) => [...formatProcessSummary(each), ...show(each), '']);
}

function guiCommand({ session, args }: Context): string[] {
  if (args.isEmpty) {
    const lines = describeWindows(windowViews(session.kernel));
    return lines.length > 0 ? lines : ['No window is shown'];
  }
  if (session.ending && session.ending.reason !== 'deadlock') throw new MinintError('the run has ended');
  session.history.act(args.rest);
  return [];
}

export const systemCommands: Command[] = [
  command('gui', '[action]', "Show the program's windows, or give what a user does next in them", guiCommand),
  viewer('!peb', '[address]', 'Show the process environment block', ({ process }, address) =>
    formatPeb(process, address),
  ),
  viewer('!teb', '[address]', 'Show the thread environment block', ({ process, session }, address) =>
    formatTeb(process, address ?? threadOf(session.subject).tcb.Teb),
  ),
  command('!process', '[0|address|id] [flags] [name]', 'Show a process, or with 0 all of them', processCommand),
  viewer('!thread', '[address|id]', 'Show a thread', (context, which) =>
    formatThread(which ? objectAt(context, which, Thread, 'thread') : threadOf(context.session.subject)),
  ),
  viewer('.process', '[address|id]', 'Switch to a process', (context, which) => {
    if (which) context.session.select(objectAt(context, which, Process, 'process'));
    return [`Implicit process is now ${hex(context.session.subject.process.address)}`];
  }),
  viewer('.thread', '[address|id]', 'Switch to a thread', (context, which) => {
    const thread = which ? objectAt(context, which, Thread, 'thread') : threadOf(context.session.subject);
    context.session.select(thread.process, thread);
    return [`Implicit thread is now ${hex(thread.address)}`];
  }),
  viewer('!pcr', '[processor]', "Show a processor's control region", ({ session }, number) =>
    formatProcessor(processorOf(session.subject, number)),
  ),
  viewer('!ready', '', 'List the threads that wait for a processor', ({ session }) =>
    formatReadyThreads(session.kernel),
  ),
  command('!handle', '[handle|0] [flags] [process|0] [type]', 'List handles, or show one', handleCommand),
  command('!token', '[-n] [address]', 'Show a token; -n adds names', (context) => {
    const withNames = context.args.take(/^-n\b/);
    const address = context.args.optional();
    context.args.end();
    const { process, thread } = context.session.subject;
    const token = context.session.kernel.objects.find(
      address ?? thread?.impersonation?.address ?? process.eprocess.Token.Object,
    );
    if (!(token instanceof Token)) throw new MinintError('there is no such token');
    return formatToken(token, withNames && withAccountName);
  }),
  viewer('!job', '[address]', 'Show a job', (context, address) => {
    const job = address ? objectAt(context, address, Job, 'job') : context.process.job;
    return job ? formatJob(job) : ['The process is not in a job'];
  }),
  viewer('!exchain', '', "List the thread's exception handlers", ({ session }) =>
    formatExceptionChain(userThreadOf(session.subject)),
  ),
  viewer('!gle', '', "Show the thread's last error", ({ session, memory }) => {
    const { LastErrorValue: code, LastStatusValue } = TEB.at(memory, userThreadOf(session.subject).tcb.Teb);
    return [
      `LastErrorValue: ${errorName(code) ?? ''} (${code})`,
      `LastStatusValue: ${describeStatus(LastStatusValue)}`,
    ];
  }),
  ...kernelCommands,
];

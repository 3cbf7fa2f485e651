// Commands for processes, threads and the kernel's objects.

import { TEB } from '../../kernel/layouts/index.js';
import type { KernelObject, ObjectClass } from '../../kernel/ob/object.js';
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
import { formatProcess, formatProcessor, formatReadyThreads, formatThread } from '../views/kernel.js';
import { formatHandle, formatHandles, formatJob, formatToken } from '../views/objects.js';
import { formatExceptionChain, formatPeb, formatTeb } from '../views/user.js';
import { type Command, type Context, command } from './command.js';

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
  const processes = session.kernel.ps.processes.filter(({ imageName }) => matches(imageName));
  return ['**** NT ACTIVE PROCESS DUMP ****', ...processes.flatMap((each) => [...formatProcess(each, flags), ''])];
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
  viewer('!pcr', '[processor]', "Show a processor's control region", ({ session }, number) => {
    const processor = session.kernel.scheduler.processors[number ?? session.subject.thread?.tcb.NextProcessor ?? 0];
    if (!processor) throw new MinintError(`there is no processor ${number}`);
    return formatProcessor(processor);
  }),
  viewer('!ready', '', 'List the threads that wait for a processor', ({ session }) =>
    formatReadyThreads(session.kernel),
  ),
  command('!handle', '[handle]', "List this process's handles, or show one", ({ process, args }) => {
    const handle = args.optional();
    // WinDbg's flags choose among details, which are all shown here.
    args.optional();
    args.end();
    return handle ? formatHandle(process, handle) : formatHandles(process);
  }),
  viewer('!token', '[address]', 'Show a token', (context, address) => {
    const { process, thread } = context.session.subject;
    const token = context.session.kernel.objects.find(
      address ?? thread?.impersonation?.address ?? process.eprocess.Token.Object,
    );
    if (!(token instanceof Token)) throw new MinintError('there is no such token');
    return formatToken(token);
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
];

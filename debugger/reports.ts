// What minint says when a guest crashes, or when the machine has to stop. Each report is a headline and more lines.
import { Access } from '../emulator/memory.js';
import type { KernelEvent } from '../kernel/events.js';
import { readRegisters } from '../kernel/ke/registers.js';
import type { Kernel } from '../kernel/kernel.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import type { Halt } from '../kernel/rtl/errors.js';
import { describeStatus, hex } from '../kernel/rtl/format.js';
import { STATUS_ACCESS_VIOLATION } from '../kernel/rtl/status.js';
import { peek } from '../machine/inspection/peek.js';
import { walkStack } from '../machine/inspection/stack.js';
import { hasRegisters } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { formatRegisters } from './views/code.js';
import { formatFrames, formatStack } from './views/stack.js';
import { describeWildJump } from './wild-jump.js';

const MOST_FRAMES = 16;
const MOST_THREADS = 8;
const ABORT_EXIT_CODE = 3;
const ABORTING = /^(msvcr\w+|ucrtbase)!(abort|_w?assert)\+/;

type Report = [string, ...string[]];

/** From the event with which the exception port hears of it. */
export function describeCrash(kernel: Kernel, event: KernelEvent<'csrss.exception'>): Report {
  const thread = kernel.ps.findThread(event.tid as number) as Thread;
  const { code, address, parameters, registers } = event;
  const [access, target] = parameters;
  const detail =
    code === STATUS_ACCESS_VIOLATION && target !== undefined
      ? `, ${access === Access.Write ? 'writing' : 'reading'} 0x${hex(target)}`
      : '';
  return [
    `${thread.describe()} of ${thread.process.describe()} crashed: ${describeStatus(code)} at ${locate(thread, address)}${detail}`,
    ...describeWildJump(thread, registers),
    ...formatRegisters(thread, registers),
    ...formatStack(thread.process, registers, { most: MOST_FRAMES }),
  ];
}

/** As a thread ends, if that is by `abort`: also after a failed `assert` or an uncaught C++ exception. */
export function describeAbort(kernel: Kernel, { tid = 0, exitCode }: KernelEvent<'thread.exit'>): Report | undefined {
  const thread = exitCode === ABORT_EXIT_CODE ? kernel.ps.findThread(tid) : undefined;
  if (!thread || !hasRegisters(thread)) return undefined;
  const { process } = thread;
  const frames = walkStack(process, readRegisters(thread), 2 * MOST_FRAMES);
  const first = frames.findIndex(({ eip }) => ABORTING.test(new Symbols(process).describe(eip)));
  if (first < 0) return undefined;
  return [
    `${thread.describe()} of ${process.describe()} aborted`,
    ...formatFrames(process, frames.slice(first, first + MOST_FRAMES)),
  ];
}

/** Where the programs' threads are, the running ones first: for a run that has been stopped, or cannot go on. */
export function describeThreads({ ps }: Kernel): string[] {
  const threads = ps.processes.flatMap((process) => process.threads.filter(hasRegisters));
  threads.sort((a, b) => Number(!a.processor) - Number(!b.processor));
  const stacks = threads
    .slice(0, MOST_THREADS)
    .flatMap((thread) => [
      `${thread.describe()} of ${thread.process.describe()}:`,
      ...formatStack(thread.process, readRegisters(thread), { most: MOST_FRAMES }),
    ]);
  return threads.length > MOST_THREADS ? [...stacks, `and ${threads.length - MOST_THREADS} more threads`] : stacks;
}

export function describeHalt({ currentThread: thread }: Kernel, { kind, message, site }: Halt): Report {
  if (kind === 'finding') return message.split('\n') as Report;
  if (!thread?.hasTeb) return [message];
  const caller = site && peek(() => new PassiveMemory(thread.process).pointer(site.esp));
  if (caller === undefined) return [`${message}, ${describePlace(thread.kernel)}`];
  return [
    `${message}${site?.api ? ` (in ${site.api})` : ''}; called from ${locate(thread, caller)} in ${thread.process.describe()}`,
  ];
}

export function describePlace({ currentThread: thread }: Kernel): string {
  return thread?.hasTeb
    ? `at ${locate(thread, readRegisters(thread).eip)} in ${thread.process.describe()}`
    : 'in the kernel';
}

/** By module and offset, which a disassembler wants, and by symbol too if there is one. */
function locate({ process }: Thread, address: number): string {
  const symbols = new Symbols(process);
  const module = symbols.moduleAt(address);
  const name = symbols.describe(address);
  if (!module || !name.includes('!')) return name;
  return `${module.name}+0x${hex(address - module.base, 1)} (${name})${symbols.sourceSuffix(address)}`;
}

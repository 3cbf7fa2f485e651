// What threads wait for and where, as `!thread`, `!stacks`, `!timer` and `!apc` show it.
import { DispatcherType, ThreadState, USER_MODE, WaitReason } from '../../kernel/ke/constants.js';
import type { Kernel } from '../../kernel/kernel.js';
import { TIMER_TABLE_SIZE } from '../../kernel/layouts/globals.js';
import { DISPATCHER_HEADER, KAPC, KTHREAD, KTIMER, KWAIT_BLOCK } from '../../kernel/layouts/index.js';
import type { RoutineName } from '../../kernel/layouts/routines.js';
import { MAXIMUM_WAIT_OBJECTS } from '../../kernel/ob/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import { Thread } from '../../kernel/ps/thread.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { listRecords } from '../../kernel/rtl/list.js';
import { UNITS_PER_MS } from '../../kernel/rtl/time.js';
import { Symbols } from '../../machine/inspection/symbols.js';

/** The kernel's descriptions give ids in decimal, which the prompt takes only after `0n`. */
export const forPrompt = (description: string): string =>
  printable(description).replace(/"[^"]*"|\b(thread|process) (\d+)\b/g, (all, noun, id) =>
    noun ? `${noun} 0n${id}` : all,
  );

/** The DISPATCHER_HEADERs that its wait blocks lead to. */
function awaited({ tcb, kernel }: Thread): number[] {
  const objects: number[] = [];
  for (let at = tcb.WaitBlockList; at && objects.length < MAXIMUM_WAIT_OBJECTS; ) {
    const block = KWAIT_BLOCK.at(kernel.memory, at);
    objects.push(block.Object);
    at = block.NextWaitBlock === tcb.WaitBlockList ? 0 : block.NextWaitBlock;
  }
  return objects;
}

export function formatWait(thread: Thread): string[] {
  const { wait, tcb, kernel } = thread;
  if (!wait) return [];
  const objects = [...awaited(thread), ...(tcb.Timer.Header.Inserted ? [tcb.Timer.address] : [])];
  const rows = objects.map(
    (at) => `    ${hex(at)}  ${DispatcherType[DISPATCHER_HEADER.at(kernel.memory, at).Type] ?? 'Unknown'}`,
  );
  const isTimedSleep = tcb.WaitReason === WaitReason.DelayExecution && objects.length > 0;
  return isTimedSleep ? rows : [...rows, `    waits for ${forPrompt(wait.target.describe())}`];
}

/** Innermost first. The kernel's routines run on the host, so its frames have names but no addresses. */
function kernelFrames({ frames, processor }: Thread): string[] {
  const swapped: RoutineName[] = frames.length > 0 && !processor ? ['KiSwapContext', 'KiSwapThread'] : [];
  return [...swapped, ...frames.toReversed()].map((name) => `nt!${name}`);
}

/** Puts the thread's kernel frames under the heading of its user stack, with dashes in the columns of numbers. */
export function withKernelFrames(thread: Thread, [heading = 'ChildEBP RetAddr', ...rows]: string[]): string[] {
  const columns = rows[0]?.match(/^(?:[\da-f?`]{2,} )+/)?.[0].replace(/\S/g, '-') ?? '-------- -------- ';
  return [heading, ...kernelFrames(thread).map((name) => columns + name), ...rows];
}

/** The routines that every blocked thread is in. */
const WAITING = /KiSwap|KeWait|KeDelay/;

export function formatStacks({ ps }: Kernel): string[] {
  const rowOf = (thread: Thread): string => {
    const { tcb, process, kernel } = thread;
    const state = tcb.State === ThreadState.Waiting ? 'Blocked' : (ThreadState[tcb.State] ?? '?').toUpperCase();
    const ticks = hex(thread.wait ? kernel.clock.ticks - tcb.WaitTime : 0, 7);
    const blocker = kernelFrames(thread).find((name) => !WAITING.test(name)) ?? '';
    return `${hex(process.id, 1).padStart(4)}.${hex(thread.id, 6)}  ${hex(thread.address)} ${ticks} ${state.padEnd(11)} ${blocker}`.trimEnd();
  };
  return [
    'Proc.Thread  .Thread  Ticks   ThreadState Blocker',
    ...ps.processes.flatMap((each) => [
      `${' '.repeat(28)}[${hex(each.address)} ${printable(each.imageName)}]`,
      ...each.threads.map(rowOf),
    ]),
  ];
}

export function formatTimers({ globals, memory, objects }: Kernel): string[] {
  const rows: string[] = [];
  for (let hand = 0; hand < TIMER_TABLE_SIZE; hand++)
    for (const address of listRecords(globals.KiTimerTableListHead.get(hand), KTIMER.offsetOf('TimerListEntry'))) {
      const { DueTime, Period } = KTIMER.at(memory, address);
      const thread = objects.find(address - KTHREAD.offsetOf('Timer'));
      const owner =
        thread instanceof Thread ? `thread ${hex(thread.address)}` : printable(objects.find(address)?.describe() ?? '');
      const due = (Number(DueTime.QuadPart) / UNITS_PER_MS).toFixed(3);
      rows.push(
        `${String(hand).padStart(4)} ${hex(address)} ${due.padStart(13)} ${String(Period).padStart(7)}  ${owner}`,
      );
    }
  return ['List Timer    Due (ms)       Period  Owner', ...rows, `Total Timers: ${rows.length}`];
}

export function formatApcs(processes: Process[]): string[] {
  const rows = processes.flatMap((process) =>
    process.threads.flatMap(({ tcb, address: thread }) =>
      [...listRecords(tcb.ApcState.ApcListHead.get(USER_MODE), KAPC.offsetOf('ApcListEntry'))].map((address) => {
        const { NormalRoutine, NormalContext } = KAPC.at(tcb.memory, address);
        return `Thread ${hex(thread)}  KAPC ${hex(address)}  USER  ${new Symbols(process).describe(NormalRoutine)}(${hex(NormalContext)})`;
      }),
    ),
  );
  return rows.length > 0 ? rows : ['No APC is queued'];
}

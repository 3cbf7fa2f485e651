// Where the machine stands and why, for the status bar.

import { describeEnding } from '../../debugger/commands/execution.js';
import type { Edit } from '../../debugger/replay/timeline.js';
import { describeValues } from '../../debugger/views/events.js';
import type { KernelEvent } from '../../kernel/events.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { describeExitCode, hex, printable } from '../../kernel/rtl/format.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Snapshot } from '../protocol.js';
import { windows } from './objects.js';
import type { Run } from './run.js';

const TROUBLES = ['exception', 'csrss.exception', 'loader.failure'];

function describeEvent(record: KernelEvent): string {
  const { event, stage, pid, tid } = record;
  if (stage) return `Stage ${stage}, after ${event}`;
  if (record.event === 'loader.failure') return record.message;
  if (record.event === 'process.exit') return `Process ${pid} exits with ${describeExitCode(record.exitCode)}`;
  if (record.event === 'thread.switch') return `CPU ${record.cpu} ${tid ? `switches to thread ${tid}` : 'goes idle'}`;
  return `${TROUBLES.includes(event) ? 'Exception' : event}: ${describeValues(record)}`;
}

function describeChange(edit: Edit, pointerSize: number): string {
  if ('pid' in edit) return `memory at 0x${hex(edit.address)} of process ${edit.pid} is changed`;
  if (!('register' in edit)) return `a floating-point register of thread ${edit.tid} is changed`;
  const { register, tid, value, high } = edit;
  const name = pointerSize === 8 ? register.replace(/^e(?=..$)/, 'r') : register;
  return `${name} of thread ${tid} is set to 0x${high ? hex(high, 1) + hex(value) : hex(value, 1)}`;
}

function inputsOf({ session, given, subject }: Run): string[] {
  const describeEdit = (edit: Edit): string => {
    const { pointerSize } = ('tid' in edit && session.kernel.ps.findThread(edit.tid)?.process) || subject.process;
    return `${describeChange(edit, pointerSize)} after ${edit.position.instructions} instructions`;
  };
  const typed = [given.keys && 'keys typed at the console', given.actions && 'actions in its windows'];
  return [...session.history.edits.map(describeEdit), ...typed.filter((text) => text !== false)];
}

function awaited(run: Run): Snapshot['awaits'] {
  const { isRunning, kernel, ending } = run.session;
  if (isRunning) return kernel.io.input.isAwaited ? 'console' : undefined;
  return ending?.reason === 'deadlock' && windows(run).length > 0 ? 'window' : undefined;
}

function statusOf({ session, subject: { process, thread } }: Run, awaits: Snapshot['awaits']): string {
  const { isRunning, ending, position, stop, wasPaused, history } = session;
  if (isRunning) return awaits ? 'Running, and waiting for input' : 'Running';
  if (awaits) return 'No thread can run until a window is used';
  if (ending) return describeEnding(session, ending).join(' ');
  const hit = stop.hits.find(({ breakpoint }) => breakpoint);
  const { lastEvent } = history.timeline;
  if (position.at === 'event' && lastEvent && !hit && !wasPaused) return describeEvent(lastEvent);
  if (hit && hit.message.length > 1) return hit.message.join('. ');
  const why = hit?.message[0] ?? (wasPaused ? 'Paused' : 'Stopped');
  if (!thread || !hasRegisters(thread)) return why;
  const [symbols, { eip }] = [new Symbols(process), readRegisters(thread)];
  return `${why} at ${eip === symbols.entryPoint ? 'the entry point, ' : ''}${symbols.describe(eip)}`;
}

export function snapshotOf(run: Run): Snapshot {
  const { session, chronicle, subject, prompt } = run;
  const { isRunning, ending, kernel, history } = session;
  const { lastEvent, events, position } = history.timeline;
  const step = isRunning ? undefined : chronicle.creations.stepAt(position);
  const awaits = awaited(run);
  const isAtEvent = !isRunning && position.at === 'event';
  const isAtTrouble = isAtEvent && TROUBLES.includes(lastEvent?.event ?? '');
  return {
    isRunning,
    hasEnded: ending !== undefined,
    awaits,
    canStep: subject.thread !== undefined && hasRegisters(subject.thread),
    inputs: inputsOf(run),
    status: printable(statusOf(run, awaits)),
    isTrouble: isAtTrouble || (ending !== undefined && ending.reason !== 'exit' && !awaits),
    instructions: kernel.engine.instructions,
    events,
    time: (isAtEvent ? chronicle.times[events - 1] : undefined) ?? kernel.clock.processorTime,
    step: step && { launch: step.launch, step: step.event.event },
    pid: subject.process.id,
    tid: subject.thread?.id,
    entryPoint: new Symbols(subject.process).entryPoint,
    prompt: isRunning ? '' : prompt.text,
  };
}

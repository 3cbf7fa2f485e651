// Where the machine stands and why, for the status bar.

import { describeEnding } from '../../debugger/commands/execution.js';
import { describeValues } from '../../debugger/views/events.js';
import type { KernelEvent } from '../../kernel/events.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { describeStatus, printable } from '../../kernel/rtl/format.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Snapshot } from '../protocol.js';
import type { Run } from './run.js';

const TROUBLES = ['exception', 'csrss.exception', 'loader.failure'];

function describeEvent(record: KernelEvent): string {
  const { event, stage, pid, tid } = record;
  if (stage) return `Stage ${stage}, after ${event}`;
  if (record.event === 'loader.failure') return record.message;
  if (record.event === 'process.exit')
    return `Process ${pid} exits with ${record.exitCode > 0xff ? describeStatus(record.exitCode) : `code ${record.exitCode}`}`;
  if (record.event === 'thread.switch') return `CPU ${record.cpu} ${tid ? `switches to thread ${tid}` : 'goes idle'}`;
  return `${TROUBLES.includes(event) ? 'Exception' : event}: ${describeValues(record)}`;
}

function statusOf({ session, subject: { process, thread } }: Run): string {
  const { isRunning, ending, position, stop, history, kernel } = session;
  if (isRunning) return kernel.io.input.isAwaited ? 'Running, and waiting for input' : 'Running';
  if (ending) return describeEnding(session, ending).join(' ');
  const hit = stop.hits.find(({ breakpoint }) => breakpoint);
  const { lastEvent } = history.timeline;
  if (position.at === 'event' && lastEvent && !hit && stop.outcome !== 'paused') return describeEvent(lastEvent);
  if (hit && hit.message.length > 1) return hit.message.join('. ');
  const why = hit?.message[0] ?? (stop.outcome === 'paused' ? 'Paused' : 'Stopped');
  if (!thread || !hasRegisters(thread)) return why;
  const [symbols, { eip }] = [new Symbols(process), readRegisters(thread)];
  return `${why} at ${eip === symbols.entryPoint ? 'the entry point, ' : ''}${symbols.describe(eip)}`;
}

export function snapshotOf(run: Run): Snapshot {
  const { session, chronicle, subject, prompt } = run;
  const { isRunning, ending, kernel, history } = session;
  const { lastEvent, events, position } = history.timeline;
  const step = isRunning ? undefined : chronicle.creations.stepAt(position);
  const launch = chronicle.creations.all.findIndex(({ steps }) => step && steps.includes(step));
  const isAtTrouble = !isRunning && position.at === 'event' && TROUBLES.includes(lastEvent?.event ?? '');
  return {
    isRunning,
    hasEnded: ending !== undefined,
    status: printable(statusOf(run)),
    isTrouble: isAtTrouble || (ending !== undefined && ending.reason !== 'exit'),
    instructions: kernel.engine.instructions,
    events,
    time: kernel.clock.processorTime,
    step: step && { launch, step: step.event.event },
    pid: subject.process.id,
    tid: subject.thread?.id,
    prompt: isRunning ? '' : prompt.text,
  };
}

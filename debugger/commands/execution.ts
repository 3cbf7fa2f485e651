// Commands that move the machine, forwards and backwards.
import { readRegisters } from '../../kernel/ke/registers.js';
import { describeExitCode, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { explainFailure } from '../../machine/launch.js';
import { codeTrap, type Trap } from '../breakpoints.js';
import type { Ending } from '../replay/timeline.js';
import { describeHalt } from '../reports.js';
import type { DebugSession, Step } from '../session.js';
import { step } from '../source/stepping.js';
import { formatRegisters } from '../views/code.js';
import { describeEvent } from '../views/events.js';
import { type Command, type Context, command } from './command.js';
import { formatSourceStop } from './source.js';

const MOST_STEPS = 10_000;

/** Why the session has stopped, and where. */
export function formatStop(session: DebugSession): string[] {
  const { stop, subject, ending, position, history } = session;
  const lines = stop.hits.flatMap(({ message }) => message);
  const { lastEvent } = history.timeline;
  if (session.wasPaused && !ending) lines.push('Paused');
  if (position.at === 'event' && lastEvent && !stop.hits.some(({ event }) => event))
    lines.push(describeEvent(lastEvent));
  if (ending) lines.push(...describeEnding(session, ending).map(printable));
  const { thread } = subject;
  if (!thread || !hasRegisters(thread)) return lines;
  const registers = readRegisters(thread);
  return [...lines, ...(formatSourceStop(session, registers.eip) ?? formatRegisters(thread, registers))];
}

export function describeEnding({ kernel, history, exitCode }: DebugSession, ending: Ending): string[] {
  if (ending.reason === 'halt') return describeHalt(kernel, ending.halt);
  if (ending.reason === 'deadlock') return ending.message.split('\n');
  const { failure } = history.launch;
  if (failure) return [`The program cannot be run: ${explainFailure(failure).cause}`];
  if (exitCode === undefined) return ['The run was interrupted'];
  return [`The program has exited with ${describeExitCode(exitCode)}`];
}

/** Whether a step was cut short. */
export const isInterrupted = ({ wasPaused, ending, stop }: DebugSession): boolean =>
  wasPaused || ending !== undefined || stop.hits.some(({ message }) => message.length > 0);

export function mustNotHaveEnded({ ending }: DebugSession): void {
  if (ending) throw new MinintError('the run has ended; g- and .restart go back');
}

function trapsFor({ args, session: { ownerId: id } }: Context): Trap[] {
  const address = args.optional();
  args.end();
  return address === undefined ? [] : [codeTrap((process) => (process.id === id ? address : undefined))];
}

const stepping = (names: string, kind: Step, summary: string): Command =>
  command(names, '[count]', summary, async ({ session, args }) => {
    const count = args.optional() ?? 1;
    args.end();
    if (count > MOST_STEPS) throw new MinintError(`at most 0n${MOST_STEPS} steps are shown; !tt goes further`);
    if (!kind.endsWith('-back')) mustNotHaveEnded(session);
    const lines: string[] = [];
    for (let done = 0; done < count; done++) {
      await step(session, kind);
      lines.push(...formatStop(session));
      if (isInterrupted(session)) break;
    }
    return lines;
  });

export const executionCommands: Command[] = [
  command('g', '[address]', 'Go', async (context) => {
    mustNotHaveEnded(context.session);
    await context.session.go(trapsFor(context));
    return formatStop(context.session);
  }),
  command(
    'gc',
    '',
    'Go on as before the breakpoint: running, stepping or going backwards',
    async ({ session, args }) => {
      args.end();
      if (!session.stop.hits.some(({ breakpoint }) => breakpoint)) throw new MinintError('no breakpoint has been hit');
      await session.resume();
      return formatStop(session);
    },
  ),
  stepping('t', 'into', 'Step one instruction'),
  stepping('p', 'over', 'Step over a call'),
  stepping('gu', 'out', 'Go until the function returns'),
  command('g-', '[address]', 'Go backwards to the last breakpoint hit', async (context) => {
    const { outcome } = await context.session.goBack(trapsFor(context));
    return [...(outcome === 'arrived' ? ['Reached the start of the run'] : []), ...formatStop(context.session)];
  }),
  stepping('t-', 'into-back', 'Step back one instruction'),
  stepping('p-', 'over-back', 'Step back over a call'),
  stepping('g-u', 'out-back', 'Go back to the call of this function'),
  command('!tt', '[instructions]', 'Show the position, or go to an instruction count', async ({ session, args }) => {
    const instructions = args.take(/^0n(\d+)$/)?.[1] ?? args.optional();
    args.end();
    if (instructions === undefined)
      return [`Position: 0n${session.position.instructions} instructions, 0n${session.position.events} events`];
    await session.goToInstruction(Number(instructions));
    return formatStop(session);
  }),
  command('!events', '[pattern]', 'List the kernel events seen so far', ({ session, args }) => {
    const matches = wildcard(args.word() ?? '*');
    const mark = (index: number): string => (index === session.position.events - 1 ? '>' : ' ');
    return session.events.flatMap((event, index) =>
      matches(event.event) ? `${mark(index)}${index.toString(16).padStart(4)} ${describeEvent(event)}` : [],
    );
  }),
  command('!event', 'number', 'Go to just after one of those events', async ({ session, args }) => {
    const index = args.expression();
    args.end();
    await session.goToEvent(index);
    return formatStop(session);
  }),
  command('.restart', '', 'Go back to the first step of process creation', async ({ session, args }) => {
    args.end();
    await session.seek(session.history.beginning);
    return formatStop(session);
  }),
];

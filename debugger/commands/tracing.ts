// Commands that step until something comes.
import { readRegisters } from '../../kernel/ke/registers.js';
import { MinintError } from '../../machine/error.js';
import type { Disassembled } from '../../machine/inspection/disassembler.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';
import { instructionOf } from '../stepping.js';
import { type Command, type Context, command } from './command.js';
import { formatStop, isInterrupted, mustNotHaveEnded } from './execution.js';

const MOST_SHOWN = 10_000;
const FLOWS: Record<string, Disassembled['flow'][]> = { c: ['call'], t: ['return'], ct: ['call', 'return'] };

const upcoming = (session: DebugSession): Disassembled => instructionOf(userThreadOf(session.subject));

/** False if something else has stopped the thread. */
async function step({ session, name }: Context): Promise<boolean> {
  mustNotHaveEnded(session);
  await session.step(name.startsWith('p') ? 'over' : 'into');
  return !isInterrupted(session);
}

async function toFlow(context: Context): Promise<string[]> {
  const { session, name, args } = context;
  args.end();
  let goesOn = true;
  while (goesOn) goesOn = (await step(context)) && !FLOWS[name.slice(1)].includes(upcoming(session).flow);
  return formatStop(session);
}

async function toAddress(context: Context): Promise<string[]> {
  const { session, args } = context;
  const address = args.expression();
  args.end();
  const lines: string[] = [];
  for (let steps = 0; steps < MOST_SHOWN; steps++) {
    const goesOn = await step(context);
    lines.push(...formatStop(session));
    if (!goesOn || upcoming(session).address === address) return lines;
  }
  return [...lines, `Stopped after 0n${MOST_SHOWN} steps; g goes further`];
}

/** A line for each stretch: the function's own instructions so far, those of its callees, and its depth. */
async function watchTrace(context: Context): Promise<string[]> {
  const { session, args } = context;
  const deepest = args.take(/^-l\s*/) ? args.expression() : Infinity;
  args.end();
  const esp = (): number => readRegisters(userThreadOf(session.subject)).esp;
  const enter = (slot: number): { name: string; slot: number; own: number; inner: number } => {
    const name = new Symbols(session.subject.process).describe(upcoming(session).address);
    return { name: name.replace(/(!.*)\+0x\w+$/, '$1'), slot, own: 0, inner: 0 };
  };
  const [{ frame, returnAddress }] = await session.frames(1);
  if (returnAddress === 0) throw new MinintError('this function has no caller');
  const calls = [enter(frame + context.process.pointerSize)];
  const lines: string[] = [];
  const show = (): void => {
    const depth = calls.length - 1;
    const { name, own, inner } = calls[depth];
    const counts = `${String(own).padStart(5)} ${String(inner).padStart(5)} [${String(depth).padStart(3)}]`;
    if (depth <= deepest) lines.push(`${counts} ${'  '.repeat(Math.min(depth, 40))}${name}`);
  };
  let total = 0;
  while (calls.length > 0 && lines.length < MOST_SHOWN) {
    const { flow, next } = upcoming(session);
    if (!(await step(context))) break;
    total++;
    calls[calls.length - 1].own++;
    if (flow === 'call' && upcoming(session).address !== next) {
      show();
      calls.push(enter(esp()));
    }
    while (flow !== 'next' && calls.length > 0 && esp() > calls[calls.length - 1].slot) {
      show();
      const [{ own, inner }] = calls.splice(-1);
      if (calls.length > 0) calls[calls.length - 1].inner += own + inner;
    }
  }
  return [...lines, '', `${total} instructions were executed`, ...formatStop(session)];
}

export const tracingCommands: Command[] = [
  command('pc pt pct tc tt tct', '', 'Step over (p) or into (t) calls, to the next call (c) or return (t)', toFlow),
  command('pa ta', 'address', 'Step to an address, showing each step', toAddress),
  command('wt', '[-l depth]', 'Run to the end of the function, showing its calls', watchTrace),
];

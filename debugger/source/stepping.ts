// Steps of a source line, made of steps of an instruction.
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { disassemble } from '../../machine/inspection/disassembler.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Journey } from '../replay/history.js';
import type { DebugSession, Step } from '../session.js';
import { levelsAt } from './levels.js';

/** The sessions in which `t` and `p` step by lines. */
export const stepsByLine = new WeakSet<DebugSession>();

/** Code that is inlined more than `deepest` calls deep counts as on the line of its call. */
function placeOf(
  { subject: { process, thread } }: DebugSession,
  deepest = Infinity,
): { line?: string; depth?: number; routine?: number; flow?: string } {
  if (!thread || !hasRegisters(thread)) return {};
  const [symbols, { eip }] = [new Symbols(process), readRegisters(thread)];
  const { flow } = disassemble(new PassiveMemory(process), eip);
  const { line, depth } = levelsAt(symbols, eip).find((level) => level.depth <= deepest) ?? {};
  return { line: line && `${line.file}:${line.line}`, depth, routine: symbols.nearest(eip)?.address, flow };
}

/** To the first instruction that is on another line. Functions with no source are passed over. */
async function leaveLine(session: DebugSession, kind: Step, onLine?: () => void): Promise<boolean> {
  const [start, id, isBack] = [placeOf(session), session.subject.thread?.id, kind.endsWith('-back')];
  const move = async (step: Step): Promise<boolean> => {
    const { hits } = await session.step(step, { mayRewind: true });
    const isStopped = session.wasPaused || session.ending || hits.some(({ message }) => message.length > 0);
    return !isStopped && session.subject.thread?.id === id;
  };
  for (let before = start; ; ) {
    onLine?.();
    if (!(await move(kind))) return false;
    const inner = placeOf(session);
    const hasEntered = isBack ? inner.flow === 'return' : before.flow === 'call' && kind === 'into';
    if (!inner.line && hasEntered && !(await move(isBack ? 'out-back' : 'out'))) return false;
    before = placeOf(session, kind.startsWith('over') ? start.depth : Infinity);
    if (before.line ? before.line !== start.line : before.routine !== start.routine) return before.line !== undefined;
  }
}

/** Backwards, it goes to where the line before began. In code with no source it is a step of an instruction. */
export async function step(session: DebugSession, kind: Step): Promise<Journey> {
  if (!stepsByLine.has(session) || kind.startsWith('out') || !placeOf(session).line)
    return session.step(kind, { mayRewind: true });
  if (!(await leaveLine(session, kind)) || !kind.endsWith('-back')) return session.stop;
  let { position } = session;
  await leaveLine(session, 'over-back', () => {
    position = session.position;
  });
  return session.wasPaused ? session.stop : session.seek(position, { mayRewind: true });
}

// Finds the position at which a thread was at some time of its stay on a core. Positions count instructions, not time.
import type { Thread } from '../../kernel/ps/thread.js';
import { findSubject } from '../../machine/inspection/subject.js';
import type { DebugSession } from '../session.js';
import type { LoggedStay } from './schedule.js';

/** Instructions that the thread ran in a row, each in a nanosecond. */
interface Stretch {
  time: number;
  first: number;
  end?: number;
}

/** Where the thread ran no instruction by then, as a system thread never does, the stay's start stands for the time. */
export async function goToMoment(session: DebugSession, stay: LoggedStay, time: number): Promise<void> {
  if ((await session.goToEvent(stay.event)).outcome !== 'arrived' || stay.isSystem) return;
  const { clock, engine } = session.kernel;
  let stretch: Stretch | undefined;
  const hasPassed = ({ id }: Thread): boolean => {
    if (stretch && engine.instructions > stretch.first) stretch.end ??= engine.instructions;
    if (id !== stay.tid) return false;
    if (clock.processorTime > time) return true;
    stretch = { time: clock.processorTime, first: engine.instructions };
    return false;
  };
  const position = stay.endEvent === undefined ? undefined : session.positionOfEvent(stay.endEvent);
  if ((await session.runTo({ position, isMet: hasPassed })).outcome === 'paused') return;
  if (!stretch) return void (await session.goToEvent(stay.event));

  const { first, end = engine.instructions } = stretch;
  await session.goToInstruction(Math.min(first + Math.floor(time - stretch.time), end - 1));
  session.subject = findSubject(session.kernel, stay) ?? session.subject;
}

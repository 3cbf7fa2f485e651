// Positions from recordings of version 1. They count no instruction of the stubs between one system DLL and the next,
// which take no time for that reason, so each is found again by the count of the others.
import type { Kernel } from '../../kernel/kernel.js';
import type { Position } from './position.js';

/** KiFastSystemCall, with its `ret`. */
const FAST_CALL_SIZE = 5;

export const asVersion1 = (position: Position): Position => ({ ...position, version: 1 });

/** A count that cannot lie beyond it. */
export function approach(
  { instructions }: Position,
  { engine, execution }: Kernel,
  isBeforeInstruction: boolean,
): number {
  return Math.max(instructions + execution.untimed, engine.instructions + Number(isBeforeInstruction));
}

export function hasPassed(old: Position, here: Position, kernel: Kernel): boolean {
  const count = here.instructions - kernel.execution.untimed;
  if (here.at === 'end' || old.at === 'end') return here.at === 'end';
  if (here.at === 'event') return old.at === 'event' && here.events >= old.events && count >= old.instructions;
  return count >= old.instructions + Number(old.at === 'event') && !isBetweenDlls(kernel);
}

function isBetweenDlls({ execution, currentThread, sharedData }: Kernel): boolean {
  const offset = (currentThread?.core.eip ?? 0) - sharedData.view.SystemCall;
  return execution.isInNestedCall || (offset >= 0 && offset < FAST_CALL_SIZE);
}

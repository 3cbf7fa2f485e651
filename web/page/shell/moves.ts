// The ways to move the machine, each with its command at the prompt and its keys.
import type { State } from '../store.js';
import type { IconName } from '../widgets/icon.js';

export interface Move {
  label: string;
  command: string;
  icon: IconName;
  /** A letter, for a keyboard with no function keys, and perhaps Visual Studio's key. */
  keys: string[];
  isBackwards?: boolean;
}

export const RUN: Move = { label: 'Run', command: 'g', icon: 'run', keys: ['G', 'F5'] };

export const STEPS: Move[] = [
  { label: 'Step into', command: 't', icon: 'into', keys: ['T', 'F11'] },
  { label: 'Step over', command: 'p', icon: 'over', keys: ['P', 'F10'] },
  { label: 'Step out', command: 'gu', icon: 'out', keys: ['U', 'Shift+F11'] },
];

export const BACKWARDS: Move[] = [
  { label: 'Run back', command: 'g-', icon: 'run', keys: ['Shift+G'], isBackwards: true },
  { label: 'Step back out', command: 'g-u', icon: 'out', keys: ['Shift+U'], isBackwards: true },
  { label: 'Step back over', command: 'p-', icon: 'over', keys: ['Shift+P'], isBackwards: true },
  { label: 'Step back', command: 't-', icon: 'into', keys: ['Shift+T'], isBackwards: true },
];

export const RESTART: Move = { label: 'Restart', command: '.restart', icon: 'restart', keys: ['Shift+R'] };

export const MOVES = [RUN, ...STEPS, ...BACKWARDS.toReversed(), RESTART];
export const PAUSE_KEYS = ['Escape', 'F6'];

export const isStopped = ({ snapshot, isLoading }: State): boolean => snapshot?.isRunning === false && !isLoading;

export function canMake(move: Move, state: State): boolean {
  return isStopped(state) && (move.isBackwards || move === RESTART || !state.snapshot?.hasEnded);
}

// The ways to move the machine, each with its command at the prompt and its keys.
import type { Projects } from '../projects.js';
import type { State, Store } from '../store.js';
import type { IconName } from '../widgets/icon.js';

export interface Move {
  label: string;
  /** Restart has none: it makes a new run. */
  command?: string;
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

export const RESTART: Move = { label: 'Restart', icon: 'afresh', keys: ['Shift+R'] };
export const REWIND: Move = {
  label: 'Rewind',
  command: '.restart',
  icon: 'restart',
  keys: ['Shift+W'],
  isBackwards: true,
};

export const MOVES = [RUN, ...STEPS, ...BACKWARDS.toReversed(), REWIND, RESTART];
const OF_THE_WHOLE_MACHINE = ['g', 'g-', '.restart'];
export const PAUSE_KEYS = ['Escape', 'F6'];

export const isStopped = ({ snapshot, isLoading }: State): boolean => snapshot?.isRunning === false && !isLoading;

/** While a new run starts, or text is typed that may start one, a move is taken and waits its turn. */
export function canMake({ command, isBackwards }: Move, { snapshot, project, isLoading, isTyping }: State): boolean {
  if (command === undefined) return project !== undefined;
  const isOfMachine = OF_THE_WHOLE_MACHINE.includes(command);
  if (isLoading || (isTyping && isOfMachine)) return project !== undefined;
  return snapshot?.isRunning === false && (isBackwards || !snapshot.hasEnded) && (isOfMachine || snapshot.canStep);
}

export const make = ({ command }: Move, store: Store, projects: Projects): Promise<void> =>
  command === undefined ? store.act(() => projects.restart()) : store.execute(command);

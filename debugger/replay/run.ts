// One machine of a history, with what goes with it.
import type { Launch } from '../../kernel/subsystem/shell.js';
import type { System } from '../../machine/system.js';
import type { JournalHost } from './journal-host.js';
import type { Rewind } from './rewind.js';
import type { Timeline } from './timeline.js';

export interface Run {
  system: System;
  launch: Launch;
  host: JournalHost;
  timeline: Timeline;
  /** Until the machine next runs or is edited. */
  rewind?: Rewind;
}

export function discard({ host, system, rewind }: Run): void {
  rewind?.release();
  host.isAbandoned = true;
  system.dispose();
}

// The report of `minint report`, as far as the run has ever been followed. Each machine has a recorder of its own, and
// a step back replaces the machine, so the report of the one that went furthest is kept.
import { describeOutcome, formatReport, reportSections } from '../../debugger/report-text.js';
import type { DebugSession } from '../../debugger/session.js';
import type { Kernel } from '../../kernel/kernel.js';
import { printable } from '../../kernel/rtl/format.js';
import { Outcomes } from '../../machine/outcome.js';
import { Recorder } from '../../machine/report/recorder.js';
import type { Report } from '../../machine/report/types.js';
import type { Run } from './run.js';
import { type Page, type PageRequest, pageOf } from './story.js';

export interface Deed {
  /** The title of its section. */
  section: string;
  position: number;
  pid: number;
  text: string;
}

export interface DeedsPage extends Page<Deed> {
  sections: { title: string; count: number }[];
  /** Undefined until the run has been followed to its end. */
  outcome?: string;
}

interface Summary {
  /** Grows with every move forwards. */
  progress: number;
  report: Report;
  /** In the order in which they were first done. */
  deeds: Deed[];
}

export class Behaviour {
  private readonly watchers = new WeakMap<Kernel, { recorder: Recorder; outcomes: Outcomes }>();
  private furthest: Summary | undefined;

  /** For each new machine. `session` still has the one before, if there was one. */
  follow(kernel: Kernel, session: DebugSession | undefined): void {
    if (session && !session.history.isRewound) this.summaryOf(session);
    this.watchers.set(kernel, { recorder: new Recorder(kernel), outcomes: new Outcomes(kernel) });
  }

  /** After an edit, the present machine knows all that still holds. */
  forget(): void {
    this.furthest = undefined;
  }

  summaryOf({ kernel, history, ending, exitCode }: DebugSession): Summary {
    const progress = kernel.engine.instructions + history.timeline.events + (ending ? 0.5 : 0);
    if (this.furthest && this.furthest.progress >= progress) return this.furthest;
    const { recorder, outcomes } = this.watchers.get(kernel) as { recorder: Recorder; outcomes: Outcomes };
    const soFar = exitCode === undefined ? { reason: 'running' } : { reason: 'exit', exitCode };
    const report = recorder.report((ending && outcomes.of(ending, history.launch)) ?? soFar);
    const deeds = reportSections(report).flatMap(({ title, entries }) =>
      entries.map((entry) => ({ ...entry, section: title, text: printable(entry.text) })),
    );
    this.furthest = { progress, report, deeds: deeds.sort((a, b) => a.position - b.position) };
    return this.furthest;
  }
}

/** Of one section, or of all. */
export function deeds({ session, behaviour }: Run, request: PageRequest, section: string | undefined): DeedsPage {
  const { report, deeds: all } = behaviour.summaryOf(session);
  const wanted = all.filter((deed) => section === undefined || deed.section === section);
  const past = wanted.findLastIndex(({ position }) => position <= session.kernel.engine.instructions) + 1;
  const page = pageOf(wanted, past, request, ({ pid, section, text }) => `${pid} ${section} ${text}`);
  const counts = new Map<string, number>();
  for (const { section } of all) counts.set(section, (counts.get(section) ?? 0) + 1);
  return {
    ...page,
    rows: page.rows.map((index) => wanted[index]),
    isFull: Object.keys(report.omitted).length > 0,
    sections: [...counts].map(([title, count]) => ({ title, count })),
    outcome: report.outcome.reason === 'running' ? undefined : describeOutcome(report),
  };
}

export function reportFile({ session, behaviour }: Run, format: 'txt' | 'json'): string {
  const { report } = behaviour.summaryOf(session);
  return format === 'json' ? `${JSON.stringify(report, undefined, 2)}\n` : formatReport(report);
}

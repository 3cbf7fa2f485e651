// The entries of a report so far, within bounds that no guest can pass.
import type { Kernel } from '../../kernel/kernel.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import type { SeenCall } from '../inspection/intercept.js';
import type { Report, ReportEntry, ReportSections } from './types.js';

type Section = keyof ReportSections;
export type EntryOf<S extends Section> = ReportSections[S][number];
export type Facts<S extends Section> = Omit<EntryOf<S>, keyof ReportEntry>;

/** Sees a call begin. What it returns gets the result. */
export type Watcher = (call: SeenCall, args: Argument[]) => ((result: number) => void) | undefined;

/** Characters of JSON in each section, so that a flood of one kind hides no other. */
const ROOM = 4 << 20;

export const succeeded = (status: number): boolean => status >>> 31 === 0;

export class Ledger {
  readonly omitted: Report['omitted'] = {};
  /** Where the call that is being looked at began. */
  callPosition: number | undefined;
  private readonly sections = new Map<Section, { used: number; entries: Map<string, ReportEntry> }>();

  constructor(readonly kernel: Kernel) {}

  /** Entries with one `identity` are counted as one. */
  add<S extends Section>(name: S, pid: number, facts: Facts<S>, identity: unknown = facts): EntryOf<S> | undefined {
    const section = this.sections.get(name) ?? { used: 0, entries: new Map() };
    this.sections.set(name, section);
    const key = `${pid} ${JSON.stringify(identity)}`;
    if (!section.entries.has(key)) {
      if (section.used > ROOM) {
        this.omitted[name] = (this.omitted[name] ?? 0) + 1;
        return undefined;
      }
      const entry = { ...facts, pid, position: this.callPosition ?? this.kernel.engine.instructions, count: 0 };
      section.used += JSON.stringify(entry).length;
      section.entries.set(key, entry);
    }
    const entry = section.entries.get(key);
    entry.count++;
    return entry;
  }

  entries<S extends Section>(name: S): ReportSections[S] {
    return [...(this.sections.get(name)?.entries.values() ?? [])] as ReportSections[S];
  }
}

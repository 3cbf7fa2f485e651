// Lays the story of a run's launches out as text. The first is told in full; later ones, by how they differ from it.
import type { KernelEvent } from '../../kernel/events.js';
import { serviceOfStep } from '../../kernel/ps/steps.js';
import { describeExitCode, hex, printable } from '../../kernel/rtl/format.js';
import { isRedirected, type LaunchStory } from './launches.js';
import { processorsIn, STAGE_TITLES, sentenceFor } from './sentences.js';

const ID_COLUMN = 29;
const MOST_ROWS = 40;

export interface Style {
  width: number;
  /** Tell every launch in full. */
  all: boolean;
  bold(text: string): string;
  dim(text: string): string;
}

export class Narrator {
  private first: LaunchStory | undefined;
  private current: LaunchStory | undefined;
  private stage = 0;
  private service: string | undefined;

  constructor(private readonly style: Style) {}

  tell(launch: LaunchStory, step: KernelEvent): string[] {
    const { bold, dim, all, width } = this.style;
    if (!step.stage) return ['', bold(printable(`The launch of ${launch.name} has failed: ${launch.failure}`))];
    this.first ??= launch;
    const inFull = all || launch === this.first;
    if (!inFull && step.applied === this.first.steps.get(step.event)?.applied && !isRedirected(launch)) return [];

    const lines: string[] = [];
    if (launch !== this.current) {
      const note =
        launch.steps.size > 1 && inFull
          ? ', continued'
          : inFull
            ? ''
            : ', where it differs from the first (--all tells every step)';
      lines.push(...(this.current ? [''] : []), bold(`Process ${launch.pid}: ${printable(launch.name)}`) + dim(note));
    }
    if (inFull && (launch !== this.current || step.stage !== this.stage))
      lines.push('', bold(`Stage ${step.stage}. ${STAGE_TITLES[step.stage as number]}`));
    const service = serviceOfStep(step.event);
    if (inFull && (launch !== this.current || service !== this.service))
      lines.push(dim(service ? `  In ${service}:` : '  In the kernel:'));
    this.service = service;
    this.current = launch;
    this.stage = step.stage as number;

    const paint = step.applied ? (text: string): string => text : dim;
    const [head, ...rest] = wrap(printable(sentenceFor(step)), width - ID_COLUMN);
    const label = `${step.applied ? '  +' : '  -'} ${step.event}`.padEnd(ID_COLUMN);
    return [...lines, paint(label + head), ...rest.map((line) => ' '.repeat(ID_COLUMN) + paint(line))];
  }

  summarize(all: readonly LaunchStory[]): string[] {
    const launches = all.filter((launch) => !isRedirected(launch));
    const rows = launches
      .slice(0, MOST_ROWS)
      .map(({ pid, name, parent, affinity, ranOn, exitCode }) => [
        String(pid),
        printable(name),
        String(parent ?? ''),
        affinity === undefined ? '' : `0x${hex(affinity, 1)}`,
        processorsIn(ranOn),
        exitCode === undefined ? '' : describeExitCode(exitCode).replace('code ', ''),
      ]);
    const table = [['Process', 'Image', 'Parent', 'Affinity', 'Ran on CPU', 'Exit code'], ...rows];
    const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
    const [heading, ...lines] = table.map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('   ')
        .trimEnd(),
    );
    return [
      '',
      this.style.bold(heading),
      ...lines,
      ...(launches.length > MOST_ROWS ? [`and ${launches.length - MOST_ROWS} more`] : []),
    ];
  }
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

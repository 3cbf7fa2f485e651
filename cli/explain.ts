// minint explain
import type { Command } from 'commander';
import { Launches } from '../debugger/explain/launches.js';
import { Narrator, type Style } from '../debugger/explain/narrator.js';
import { sentenceFor } from '../debugger/explain/sentences.js';
import { serviceOfStep } from '../kernel/ps/steps.js';
import type { NodeHost } from '../machine/node/host.js';
import { addRunningCommand, type RunFlags } from './options.js';
import { print, toJson } from './output.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

const WIDTHS = { least: 70, usual: 110, most: 130 };

interface ExplainFlags extends RunFlags {
  json?: boolean;
  all?: boolean;
}

export function addExplainCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'explain',
    "run a program, and narrate its creation with this run's values",
    'minint explain --audit hello.exe',
  )
    .option('--all', 'tell every launch in full, not only the first')
    .option('--json', "print each step as a line of JSON; the guest's output goes to stderr")
    .action(explain);
}

async function explain(program: string, args: string[], flags: ExplainFlags): Promise<void> {
  const setup = await prepare(program, args, flags);
  const session = new Session(flags.json ? { ...setup, host: withOutputOnStderr(setup.host) } : setup);
  const launches = new Launches();
  const narrator = new Narrator(terminalStyle(flags.all ?? false));
  session.system.kernel.events.listeners.add((event) => {
    const launch = launches.hear(event);
    if (!launch || (flags.json && !event.stage)) return;
    if (flags.json) print(toJson({ ...event, service: serviceOfStep(event.event), explanation: sentenceFor(event) }));
    else narrator.tell(launch, event).forEach(print);
  });
  const stop = await session.run();
  if (!flags.json && launches.all.length > 0) narrator.summarize(launches.all).forEach(print);
  process.exitCode = session.finish(stop);
}

function withOutputOnStderr(host: NodeHost): NodeHost {
  return {
    ...host,
    streams: () => [host.streams()[0], { kind: 'pipe' }, { kind: 'pipe' }],
    writeOutput: (_, data) => host.writeOutput(2, data),
  };
}

function terminalStyle(all: boolean): Style {
  const { isTTY, columns = WIDTHS.usual } = process.stdout;
  const hasColour = isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  const paint = (code: number) => (text: string) => (hasColour && text ? `\x1b[${code}m${text}\x1b[0m` : text);
  return { all, width: Math.min(Math.max(columns - 1, WIDTHS.least), WIDTHS.most), bold: paint(1), dim: paint(2) };
}

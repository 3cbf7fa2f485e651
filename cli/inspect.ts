// minint inspect
import { type Command, InvalidArgumentError } from 'commander';
import { placeLocator } from '../debugger/breakpoints.js';
import { inspectAsData, inspectAsText, PARTS, type PartName, USUAL_PARTS } from '../debugger/inspection.js';
import type { Kernel } from '../kernel/kernel.js';
import { CREATION_STEPS } from '../kernel/ps/steps.js';
import { Probes } from '../machine/inspection/probes.js';
import { findSubject, type Who } from '../machine/inspection/subject.js';
import type { NodeHost } from '../machine/node/host.js';
import { addRunningCommand, type RunFlags } from './options.js';
import { print, toJson, writeStandard } from './output.js';
import { ExitStatus, Refusal } from './refusal.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

interface InspectFlags extends RunFlags {
  at: string;
  show?: PartName[];
  json?: boolean;
}

const ALL_PARTS = Object.keys(PARTS) as PartName[];
const SYNONYMS: Record<string, string> = { process: 'eprocess', thread: 'ethread', pcr: 'kpcr' };

function parts(text: string, earlier: PartName[] = []): PartName[] {
  const named = text
    .toLowerCase()
    .split(',')
    .flatMap((word) => {
      const name = word.trim();
      const part = ALL_PARTS.find((each) => each === name || each === SYNONYMS[name]);
      if (!part && name !== 'all') throw new InvalidArgumentError(`Choose from ${ALL_PARTS.join(', ')} and all.`);
      return part ?? ALL_PARTS;
    });
  return [...new Set([...earlier, ...named])];
}

export function addInspectCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'inspect',
    'stop a program and show its PEB, TEB, process and thread',
    'minint inspect --at main --show peb,stack hello.exe',
  )
    .option(
      '--at <PLACE>',
      'entry, exit, a symbol, a hexadecimal address, or a creation step such as thread.teb',
      'entry',
    )
    .option('--show <PARTS>', `any of ${ALL_PARTS.join(', ')}, or all (default: ${USUAL_PARTS.join(',')})`, parts)
    .option('--json', 'print JSON; what the program itself prints goes to stderr')
    .action(inspect);
}

async function inspect(program: string, args: string[], flags: InspectFlags): Promise<void> {
  const { at, show = USUAL_PARTS, json } = flags;
  const setup = await prepare(program, args, flags);
  const session = new Session(json ? { ...setup, host: withOutputToStderr(setup.host) } : setup);
  const { kernel } = session.system;
  const probes = new Probes(kernel);
  const arrivals: Who[] = [];
  stopAt(at, kernel, probes, (who) => arrivals.push(who));
  for (;;) {
    const stop = await session.run();
    probes.serve(stop);
    const subject = arrivals[0] && findSubject(kernel, arrivals[0]);
    if (subject) {
      if (json) print(toJson(inspectAsData(subject, show)));
      else writeStandard(1, inspectAsText(subject, show));
      return;
    }
    if (stop.reason === 'breakpoint' || stop.reason === 'requested') continue;
    const hasExited = stop.reason === 'exit' && session.launch.process !== undefined;
    const status = session.finish(stop);
    const hasRun = hasExited && status !== ExitStatus.NotRunnable;
    throw hasRun ? new Refusal(`${program} ended without reaching ${at}`) : new Refusal('', status);
  }
}

/** Standard output is the report's alone. */
function withOutputToStderr(host: NodeHost): NodeHost {
  return {
    ...host,
    streams: () => host.streams().map((stream, number) => (number > 0 ? { kind: 'pipe' } : stream)),
    writeOutput: (_, data) => host.writeOutput(2, data),
  };
}

function stopAt(place: string, kernel: Kernel, probes: Probes, reached: (who: Who) => void): void {
  if (place !== 'exit' && !(place in CREATION_STEPS)) {
    probes.onExecute(placeLocator(place), (thread) => reached(thread.ids));
    return;
  }
  let program: number | undefined;
  kernel.events.listeners.add((event) => {
    if (event.event === 'process.eprocess') program ??= event.pid;
    if (place === 'exit' ? event.event !== 'process.exit' || event.pid !== program : event.event !== place) return;
    reached(event);
    kernel.execution.requestStop();
  });
}

// --at: running a program to the place where a command looks at it.
import { Option } from 'commander';
import { placeLocator } from '../debugger/breakpoints.js';
import type { Kernel } from '../kernel/kernel.js';
import { CREATION_STEPS } from '../kernel/ps/steps.js';
import { Probes } from '../machine/inspection/probes.js';
import { findSubject, type Subject, type Who } from '../machine/inspection/subject.js';
import type { NodeHost } from '../machine/node/host.js';
import { ExitStatus, Refusal } from './refusal.js';
import type { Session } from './session.js';
import { stopWhenUnpacked } from './unpacking.js';

export const placeOption = (): Option =>
  new Option(
    '--at <PLACE>',
    'entry, unpacked, exit, a symbol, a hexadecimal address, or a creation step such as thread.teb',
  ).default('entry');

/** Refuses if the run ends before it is there. */
export async function runToPlace(session: Session, program: string, at: string): Promise<Subject> {
  const { kernel } = session.system;
  const probes = new Probes(kernel);
  const arrivals: Who[] = [];
  if (at === 'unpacked') await stopWhenUnpacked(session, probes, (who) => arrivals.push(who));
  else stopAt(at, kernel, probes, (who) => arrivals.push(who));
  for (;;) {
    const stop = await session.run();
    probes.serve(stop);
    const subject = arrivals[0] && findSubject(kernel, arrivals[0]);
    if (subject) return subject;
    if (stop.reason === 'breakpoint' || stop.reason === 'requested') continue;
    const hasExited = stop.reason === 'exit' && session.launch.process !== undefined;
    const status = session.finish(stop);
    const hasRun = hasExited && status !== ExitStatus.NotRunnable;
    throw hasRun ? new Refusal(`${program} ended without reaching ${at}`) : new Refusal('', status);
  }
}

/** Standard output is the report's alone. */
export function withOutputToStderr(host: NodeHost): NodeHost {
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

// --at unpacked. Only running on shows that a layer is the last, so a second machine, which can change nothing of the
// host's, goes ahead and counts them.
import type { Probes } from '../machine/inspection/probes.js';
import type { Who } from '../machine/inspection/subject.js';
import { System } from '../machine/system.js';
import { Layers } from '../machine/unpack/layers.js';
import { Refusal } from './refusal.js';
import type { Session } from './session.js';
import { prepare } from './setup.js';

/** With no new layer for so many instructions, or so many milliseconds after the first, there are no more. */
const PATIENCE = 2e9;
const LONGEST_WAIT = 10_000;

async function findInnermostLayer({ setup: { name, flags, program }, deadline }: Session): Promise<number> {
  const mount = flags.mount?.map((each) => ({ ...each, writable: false }));
  const root = flags.host ? 'overlay' : undefined;
  const ahead = await prepare(name, [], { ...flags, write: false, mount }, { stdio: {}, root });
  const system = new System(ahead.settings, ahead.host, ahead.engine);
  const { kernel } = system;
  const launch = system.launch(program);
  const layers = new Layers(kernel, (process) => process === launch.process);
  layers.onEnter = () => kernel.execution.requestStop();
  try {
    for (;;) {
      const until = Math.min(kernel.engine.instructions + PATIENCE, flags.maxInstructions ?? Infinity);
      const latest = layers.count > 0 ? performance.now() + LONGEST_WAIT : Infinity;
      const { reason } = await system.run({ until, deadline: Math.min(latest, (performance.now() + deadline) / 2) });
      if (reason === 'requested') continue;
      if (layers.innermost > 0 || launch.failure) return layers.innermost;
      const ending = reason === 'exit' ? 'to its end' : `for ${kernel.engine.instructions} instructions`;
      throw new Refusal(
        `nothing was unpacked: ${name} ran ${ending}, and entered no code that it had written, but to return from it`,
      );
    }
  } finally {
    system.dispose();
    ahead.host.dispose();
  }
}

export async function stopWhenUnpacked(session: Session, probes: Probes, reached: (who: Who) => void): Promise<void> {
  const { kernel } = session.system;
  const { flags } = session.setup;
  if (!kernel.engine.codeWatchers) throw new Refusal(`--at unpacked does not work with --engine ${flags.engine}`);
  if (flags.raw) throw new Refusal('--at unpacked needs a program or a DLL, not bare code');
  const wanted = await findInnermostLayer(session);
  const layers = new Layers(kernel, (process) => process === session.launch.process);
  layers.onEnter = ({ process }, address) => {
    if (layers.count !== wanted) return;
    layers.stop();
    probes.onExecute(
      (each) => (each === process ? address : undefined),
      (thread) => reached(thread.ids),
    );
  };
}

// Runs generated files on a machine of their own, in memory.
import { createMemoryHost } from '../../machine/memory-host.js';
import { System } from '../../machine/system.js';

export async function runFiles(files, { program = 'odd.exe', until = 1_000_000, seconds = 20, memory = 64 } = {}) {
  const system = new System({ memory, cpus: 1 }, createMemoryHost({ files }));
  try {
    const events = [];
    system.kernel.events.listeners.add((event) => events.push(event));
    const launch = system.launch({ path: `C:\\work\\${program}` });
    const stop = await system.run({ until, deadline: performance.now() + 1000 * seconds });
    const message = events.find(({ event }) => event === 'loader.failure')?.message;
    const crashes = events.filter(({ event }) => event === 'csrss.exception').map(({ code }) => code);
    return {
      reason: stop.reason,
      halt: stop.halt?.message,
      exitCode: launch.exitCode,
      refused: Boolean(launch.failure),
      message,
      crashes,
    };
  } finally {
    system.dispose();
  }
}

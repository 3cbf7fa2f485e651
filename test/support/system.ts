// A machine inside the test's own process, for tests that look at the kernel.
import { onTestFinished } from 'vitest';
import { createNodeHost } from '../../machine/node/host.js';
import { System } from '../../machine/system.js';
import { fixture } from './cli.js';

export function boot(settings = {}) {
  const output = [];
  const notices = [];
  const host = createNodeHost({
    stdio: { output: (_, bytes) => output.push(Buffer.from(bytes)), notice: (text) => notices.push(text) },
  });
  const system = new System({ memory: 256, ...settings }, host);
  onTestFinished(() => system.dispose());
  const events = [];
  system.kernel.events.listeners.add((event) => events.push(event));
  return {
    system,
    kernel: system.kernel,
    events,
    notices,
    named: (name) => events.filter(({ event }) => event === name),
    output: () => Buffer.concat(output).toString().replaceAll('\r\n', '\n'),
    launch: (name, ...args) => system.launch({ path: host.guestPath(fixture(name)), args }),
    /** Launches a fixture and runs the machine until it stops. */
    async run(name, ...args) {
      const launch = this.launch(name, ...args);
      const stop = await system.run();
      return { stop, launch, exitCode: launch.exitCode };
    },
  };
}

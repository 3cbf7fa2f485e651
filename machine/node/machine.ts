// A machine in Node: it can also reach the host's folders, and use Unicorn.
import type { EngineFactory } from '../../emulator/engine.js';
import { MinintError } from '../error.js';
import { assembleMachine } from '../library/machine.js';
import type { Machine, NodeMachineOptions } from '../library/machine-types.js';
import { createNodeHost } from './host.js';
import { layerHosts } from './layered-host.js';
import { findProgram } from './program.js';

async function loadEngine(name: string): Promise<EngineFactory | undefined> {
  if (name === 'wasm') return undefined;
  if (name !== 'unicorn') throw new MinintError(`the engine must be "wasm" or "unicorn", not "${name}"`);
  return (await import('../../emulator/unicorn/index.js')).loadUnicorn();
}

/** Boots a machine. It sees no file of the host's but the folders given here, and those of the programs launched. */
export async function createMachine(options: NodeMachineOptions = {}): Promise<Machine> {
  const { engine: engineName = 'wasm', folder: currentFolder, write, mounts, host, dllPath } = options;
  const engine = await loadEngine(engineName);
  const likeHost = host && { clock: options.clock ?? new Date(), entropy: options.entropy ?? 'host' };
  return assembleMachine({ ...options, ...likeHost }, (inMemory) => {
    const disk = createNodeHost({ currentFolder, write, mounts, dllPath, root: host ? 'writable' : undefined });
    return {
      host: layerHosts(inMemory, disk),
      engine,
      runNumber: disk.runNumber,
      startOf: disk.startOf,
      dispose: disk.dispose,
      findProgram(name: string): string {
        const found = findProgram(name);
        if (!found || found.problem)
          throw new MinintError(`cannot run ${name}: ${found?.problem ?? 'there is no such file'}`);
        return disk.guestPath(found.path);
      },
    };
  });
}

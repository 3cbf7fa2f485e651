// Puts on a new machine the sanitizers that its settings ask for.
import type { AddressSpace } from '../../emulator/address-space.js';
import type { System } from '../../machine/system.js';
import { HeapSanitizer } from './heap.js';

export function sanitized(system: System): System {
  if (system.settings.sanitize !== 'heap') return system;
  const { events, engine } = system.kernel;
  const sanitizers = new WeakMap<AddressSpace, HeapSanitizer>();
  events.imageNotify.add((process) => {
    if (!sanitizers.has(process.memory)) sanitizers.set(process.memory, new HeapSanitizer(process));
  });
  if (!engine.setGuard) throw new Error('this engine cannot check accesses');
  engine.setGuard(
    (space, address, length, write) => sanitizers.get(space)?.checkInstruction(address, length, write) ?? false,
  );
  return system;
}

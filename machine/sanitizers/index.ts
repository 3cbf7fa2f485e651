// Puts on a new machine the sanitizers that its settings ask for.
import type { AddressSpace } from '../../emulator/address-space.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Settings } from '../settings.js';
import { HeapSanitizer } from './heap.js';
import { RaceSanitizer } from './race/index.js';

export function sanitize(kernel: Kernel, { sanitize: kinds, suppress = [] }: Settings): void {
  if (!kernel.engine.setGuard) throw new RangeError('the sanitizers need the wasm engine');
  if (kinds?.includes('heap')) sanitizeHeaps(kernel);
  if (kinds?.includes('race')) new RaceSanitizer(kernel, suppress);
}

function sanitizeHeaps({ events, engine }: Kernel): void {
  const sanitizers = new WeakMap<AddressSpace, HeapSanitizer>();
  events.imageNotify.add((process) => {
    if (!sanitizers.has(process.memory)) sanitizers.set(process.memory, new HeapSanitizer(process));
    sanitizers.get(process.memory)?.stacks.forgetCode();
  });
  engine.setGuard?.((space, address, length, write) => sanitizers.get(space)?.checkInstruction(address, length, write));
}

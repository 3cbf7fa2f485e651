// Code that runs for the first time, and whether it was put there since its image was mapped.
import type { PeImage } from '../../images/pe-image.js';
import { relocationBlocks } from '../../images/relocations.js';
import type { Kernel } from '../../kernel/kernel.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { peekBytes } from '../inspection/peek.js';
import { type Module, Symbols } from '../inspection/symbols.js';

const relocated = new WeakMap<PeImage, Set<number>>();

/** With an engine that cannot tell, `see` is never called. Returns the way to stop. */
export function watchNewCode(
  kernel: Kernel,
  see: (thread: Thread, address: number, length: number) => void,
): () => void {
  const watcher = (address: number, length: number): void => see(kernel.currentThread as Thread, address, length);
  kernel.engine.codeWatchers?.add(watcher);
  return () => void kernel.engine.codeWatchers?.delete(watcher);
}

/** Whether the loader has changed this byte by moving the module. */
export function isRelocated({ image, base }: Module, rva: number): boolean {
  if (base === image.imageBase) return false;
  const places = relocated.get(image) ?? new Set<number>();
  if (!relocated.has(image))
    for (const { page, entries } of relocationBlocks(image))
      for (const { offset } of entries) places.add(page + offset);
  relocated.set(image, places);
  return [0, 1, 2, 3].some((back) => places.has(rva - back));
}

/** Outside an image, all code has been written. */
export function isWrittenCode(process: Process, address: number, length: number): boolean {
  const module = new Symbols(process).moduleAt(address);
  if (!module) return true;
  if (!process.vm.tables.isPrivate(address)) return false;
  const rva = address - module.base;
  return peekBytes(new PassiveMemory(process), address, length).some(
    (byte, index) => byte !== module.image.u8(rva + index) && !isRelocated(module, rva + index),
  );
}

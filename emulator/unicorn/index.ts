// The optional second engine: the Unicorn library, over the same physical memory.
import type { EngineFactory } from '../engine.js';
import { UnicornEngine } from './engine.js';
import { loadLibrary } from './library.js';

/** Throws an Error that says how to get koffi or Unicorn, if either is missing. */
export async function loadUnicorn(): Promise<EngineFactory> {
  const library = await loadLibrary();
  return (platform, coreCount) => new UnicornEngine(library, platform, coreCount);
}

// `Symbols.describe` for those who ask about the same few places a million times.
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import { Symbols } from './symbols.js';

const MOST_NAMES = 0x4000;

/** By region, so that a name goes with its module. */
const known = new WeakMap<Region, Map<number, string>>();

export function describeCode(process: Process, address: number): string {
  const region = process.parts.vm?.regions.containing(address);
  const names = (region && known.get(region)) ?? new Map<number, string>();
  let name = names.get(address);
  if (name !== undefined) return name;
  name = new Symbols(process).describe(address);
  if (names.size >= MOST_NAMES) names.clear();
  if (region) known.set(region, names.set(address, name));
  return name;
}

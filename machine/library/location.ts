// From what a script calls a place to its address.
import { readExports } from '../../images/exports.js';
import type { Process } from '../../kernel/ps/process.js';
import { MinintError } from '../error.js';
import { Symbols } from '../inspection/symbols.js';
import type { Location } from './types.js';

export function checkLocation(location: Location): void {
  if (typeof location !== 'string' && typeof location !== 'bigint' && !Number.isInteger(location))
    throw new MinintError(`a location is an address or a symbol, not ${String(location)}`);
}

export function checkLength(length: number, least = 1): number {
  if (Number.isSafeInteger(length) && length >= least) return length;
  throw new MinintError(`a length is a whole number of at least ${least}, not ${String(length)}`);
}

export function locate(process: Process, location: Location): number | undefined {
  checkLocation(location);
  if (typeof location === 'bigint') return Number(location);
  if (typeof location === 'number') return location < 0 ? location >>> 0 : location;
  const [, name, offset = 0] = /^(.*?)(?:\+(0x[\da-f]+|\d+))?$/is.exec(location) ?? [];
  const symbols = new Symbols(process);
  const address = name === 'entry' ? symbols.entryPoint : symbols.resolve(byName(symbols, name));
  return address === undefined ? undefined : address + Number(offset);
}

/** Turns `module!#N` into the name of that export. */
function byName(symbols: Symbols, text: string): string {
  const [, owner, number] = /^(.*)!#(\d+)$/.exec(text) ?? [];
  const module = owner && symbols.module(owner);
  const entry = module && readExports(module.image).find(({ ordinal }) => ordinal === Number(number));
  return entry ? `${owner}!${entry.name ?? `Ordinal${number}`}` : text;
}

// The plain names of C++ and Rust symbols. A function's parameters are left out, as in WinDbg.
import { demangleItanium } from './itanium.js';
import { Undname, undecorate } from './microsoft.js';
import { demangleRust, tidyLegacyRust } from './rust.js';

export const isMangled = (symbol: string): boolean => /^(_[ZR]|\?)/.test(symbol);

/** A name that cannot be read stays as it is. */
export function demangle(symbol: string): string {
  if (!isMangled(symbol)) return symbol;
  if (symbol[0] === '?')
    return undecorate(symbol, Undname.NameOnly | Undname.NoComplexType | Undname.NoMsKeywords) ?? symbol;
  const name = symbol[1] === 'R' ? demangleRust(symbol) : demangleItanium(symbol);
  const clone = /(\.(cold|part|isra|constprop)(\.\d+)?)+$/.exec(symbol)?.[0] ?? '';
  return name === undefined ? symbol : tidyLegacyRust(name) + clone;
}

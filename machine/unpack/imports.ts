// Finds an image's imports in memory: the words in it that have been given the address of an export.
import { viewOf } from '../../images/bytes.js';
import { readExports } from '../../images/exports.js';
import type { ImportDefinition } from '../../images/imports.js';
import { baseName } from '../../kernel/rtl/paths.js';
import type { Symbols } from '../inspection/symbols.js';
import type { Area } from './areas.js';

/** Some linkers align even a table of 64-bit addresses no further. */
const ALIGNMENT = 4;

/** By DLL, the names or ordinals under which it exports one address. XP's own come first. */
type Names = Map<string, (string | number)[]>;

/** Forwarders come first, since a program asks kernel32 for HeapAlloc and not ntdll for RtlAllocateHeap. */
function exportsByAddress(symbols: Symbols, own: Area): Map<number, Names> {
  const all = symbols.modules
    .filter(({ base }) => base !== own.base)
    .flatMap((module) => readExports(module.image).map((entry) => ({ module, entry })))
    .sort((a, b) => Number('rva' in a.entry) - Number('rva' in b.entry) || a.entry.ordinal - b.entry.ordinal);
  const byAddress = new Map<number, Names>();
  for (const { module, entry } of all) {
    const address = 'rva' in entry ? module.base + entry.rva : symbols.resolve(entry.forward.replace('.', '!'));
    if (address === undefined) continue;
    const [dll, names] = [baseName(module.path), byAddress.get(address) ?? new Map()];
    byAddress.set(address, names.set(dll, [...(names.get(dll) ?? []), entry.name ?? entry.ordinal]));
  }
  return byAddress;
}

/** Each run of neighbouring slots goes to the DLL that can explain the most of it. */
export function findImports(symbols: Symbols, area: Area, bytes: Uint8Array, slot: number): ImportDefinition[] {
  const known = exportsByAddress(symbols, area);
  const view = viewOf(bytes);
  const pointerAt = (rva: number): number =>
    view.getUint32(rva, true) + (slot === 8 ? view.getUint32(rva + 4, true) * 2 ** 32 : 0);
  const namesAt = (rva: number): Names | undefined =>
    rva + slot <= bytes.length ? known.get(pointerAt(rva)) : undefined;
  const text = new TextDecoder('latin1').decode(bytes);
  // The name that the unpacker asked for is often still in the image.
  const likeliest = (names: (string | number)[]): string | number =>
    (names.length > 1 && names.find((name) => typeof name === 'string' && text.includes(`${name}\0`))) || names[0];
  const runOf = (dll: string, addressTable: number): ImportDefinition => {
    const run: (string | number)[] = [];
    for (let rva = addressTable; namesAt(rva)?.has(dll); rva += slot) run.push(likeliest(namesAt(rva)?.get(dll) ?? []));
    return { dll, addressTable, symbols: run };
  };
  const imports: ImportDefinition[] = [];
  for (let rva = area.layout?.sections[0].virtualAddress ?? 0; rva < bytes.length; rva += ALIGNMENT) {
    const names = namesAt(rva);
    if (!names || view.getUint32(rva, true) === area.module?.image.u32(rva)) continue;
    const [best] = [...names.keys()].map((dll) => runOf(dll, rva)).sort((a, b) => b.symbols.length - a.symbols.length);
    imports.push(best);
    rva += slot * best.symbols.length - ALIGNMENT;
  }
  return imports;
}

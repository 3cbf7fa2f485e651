// Finds an image's imports in memory: the words in it that have been given the address of an export.
import { viewOf } from '../../images/bytes.js';
import { readExports } from '../../images/exports.js';
import type { ImportDefinition } from '../../images/imports.js';
import { baseName } from '../../kernel/rtl/paths.js';
import type { Module, Symbols } from '../inspection/symbols.js';

const SLOT = 4;

/** By DLL, the names or ordinals under which it exports one address. XP's own come first. */
type Names = Map<string, (string | number)[]>;

/** Forwarders come first, since a program asks kernel32 for HeapAlloc and not ntdll for RtlAllocateHeap. */
function exportsByAddress(symbols: Symbols, own: Module): Map<number, Names> {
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
export function findImports(symbols: Symbols, module: Module, bytes: Uint8Array): ImportDefinition[] {
  const known = exportsByAddress(symbols, module);
  const view = viewOf(bytes);
  const namesAt = (rva: number): Names | undefined =>
    rva + SLOT <= bytes.length ? known.get(view.getUint32(rva, true)) : undefined;
  const text = new TextDecoder('latin1').decode(bytes);
  // The name that the unpacker asked for is often still in the image.
  const likeliest = (names: (string | number)[]): string | number =>
    (names.length > 1 && names.find((name) => typeof name === 'string' && text.includes(`${name}\0`))) || names[0];
  const runOf = (dll: string, addressTable: number): ImportDefinition => {
    const run: (string | number)[] = [];
    for (let rva = addressTable; namesAt(rva)?.has(dll); rva += SLOT) run.push(likeliest(namesAt(rva)?.get(dll) ?? []));
    return { dll, addressTable, symbols: run };
  };
  const imports: ImportDefinition[] = [];
  for (let rva = module.image.sections[0].virtualAddress; rva < bytes.length; rva += SLOT) {
    const names = namesAt(rva);
    if (!names || view.getUint32(rva, true) === module.image.u32(rva)) continue;
    const [best] = [...names.keys()].map((dll) => runOf(dll, rva)).sort((a, b) => b.symbols.length - a.symbols.length);
    imports.push(best);
    rva += SLOT * (best.symbols.length - 1);
  }
  return imports;
}

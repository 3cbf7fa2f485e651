// Foresees, without running anything, what the loader would bind each import to.
import type { ImportSource, Library } from '../../../images/describe.js';
import { ExportTable } from '../../../images/exports.js';
import { bytesSource, type PeImage, readImage } from '../../../images/pe-image.js';
import { isMissingStub } from '../../api/missing-imports.js';
import type { SystemDlls } from '../../api/system-dlls.js';
import { API_SET_FALLBACKS, apiSetHost, canonicalName, isKnownDll, isWindowsDll, withExtension } from './dll-names.js';

function exportsOf(image: PeImage): Library['has'] {
  const table = new ExportTable(image);
  return (symbol) => {
    const target = typeof symbol === 'string' ? table.byName(symbol) : table.byOrdinal(symbol);
    return target !== undefined && !('rva' in target && isMissingStub(image, target.rva));
  };
}

/** `beside` opens a file in the program's folder. */
export function importSource(dlls: SystemDlls, beside: (name: string) => PeImage | undefined): ImportSource {
  return (dll) => {
    const name = canonicalName(dll);
    const image = isKnownDll(name) ? undefined : beside(name);
    if (image) return { image, has: exportsOf(image) };
    if (!dlls.find(name) && !isWindowsDll(name)) return undefined;
    const files = [name, ...(apiSetHost(withExtension(dll)) ? API_SET_FALLBACKS : [])].flatMap(
      (each) => dlls.file(each) ?? [],
    );
    const tables = files.map((file) => exportsOf(readImage(bytesSource(file))));
    const isLacking = (symbol: string | number): boolean =>
      dlls.layout('ntdll')?.declarations.get(`${symbol}`)?.isLacking === true;
    return { has: (symbol) => tables.some((has) => has(symbol)) && !(name === 'ntdll.dll' && isLacking(symbol)) };
  };
}

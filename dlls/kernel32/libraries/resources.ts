// Finding, loading and listing a module's resources. An HRSRC is the address of its data entry.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, ntdll, type Routine, stdcall, type Whole } from '../../api/index.js';
import { imageOfHandle } from '../../ntdll/loader/image-functions.js';
import { entriesAt, LANG_NEUTRAL, RESOURCE_LEVELS, readResourceId } from '../../ntdll/loader/resources.js';
import { orThrow } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';

const RESOURCE_PATH = struct('_LDR_RESOURCE_INFO', { Type: 'UintPtr', Name: 'UintPtr', Language: 'UintPtr' });

function* findResource(call: Call, module: number, type: number, name: number, Language: number): Routine<number> {
  const ids = [type, name].map((pointer) => readResourceId(call, pointer));
  const [Type, Name] = ids.map((id) => (typeof id === 'string' ? call.string(id, WIDE) : id & 0xffff));
  const entry = call.cell('PVOID');
  yield* orThrow(
    ntdll.LdrFindResource_U(call, module, call.local(RESOURCE_PATH, { Type, Name, Language }), RESOURCE_LEVELS, entry),
  );
  return entry.value;
}

const accessing = (part: 'address' | 'size') =>
  function* (call: Call, module: number, entry: number): Routine<number> {
    if (entry === 0) throw new Win32Error(ERROR_INVALID_HANDLE);
    const found = { address: call.cell('PVOID'), size: call.cell('ULONG') };
    yield* orThrow(ntdll.LdrAccessResource(call, module, entry, found.address, found.size));
    return found[part].value;
  };

/** Calls back with the module, the ids in `path` as they were given, each id below them, and the caller's value. */
function* enumerate(call: Call, module: number, path: number[], callback: number, value: Whole): Routine<boolean> {
  const ids = path.map((pointer) => readResourceId(call, pointer));
  const visit = (id: number): Routine<number> => call.guest(callback, [module, ...path, id, value]);
  for (const { id } of entriesAt(imageOfHandle(call, module), ids))
    if (!(yield* call.scoped(() => visit(typeof id === 'number' ? id : call.string(id))))) return false;
  return true;
}

export const resources: Declaration[] = [
  stdcall(
    'HRSRC FindResource[AW](HMODULE hModule, PCTSTR lpName, PCTSTR lpType)',
    (call, module, name, type) => findResource(call, module, type, name, LANG_NEUTRAL),
    PROBES,
  ),
  stdcall(
    'HRSRC FindResourceEx[AW](HMODULE hModule, PCTSTR lpType, PCTSTR lpName, WORD wLanguage)',
    findResource,
    PROBES,
  ),
  stdcall('HGLOBAL LoadResource(HMODULE hModule, HRSRC hResInfo)', accessing('address'), PROBES),
  stdcall('DWORD SizeofResource(HMODULE hModule, HRSRC hResInfo)', accessing('size'), PROBES),
  // Left over from 16-bit Windows: a resource is simply part of the mapped image.
  stdcall('LPVOID LockResource(HGLOBAL hResData)', (_call, address) => address),
  stdcall('BOOL FreeResource(_Ignored_ HGLOBAL hResData)', () => false),
  stdcall(
    'BOOL EnumResourceTypes[AW](HMODULE hModule, ENUMRESTYPEPROC lpEnumFunc, _Whole_ LONG_PTR lParam)',
    (call, module, callback, value) => enumerate(call, module, [], callback, value),
    PROBES,
  ),
  stdcall(
    'BOOL EnumResourceNames[AW](HMODULE hModule, PCTSTR lpType, ENUMRESNAMEPROC lpEnumFunc, _Whole_ LONG_PTR lParam)',
    (call, module, type, callback, value) => enumerate(call, module, [type], callback, value),
    PROBES,
  ),
  stdcall(
    'BOOL EnumResourceLanguages[AW](HMODULE hModule, PCTSTR lpType, PCTSTR lpName, ENUMRESLANGPROC lpEnumFunc, _Whole_ LONG_PTR lParam)',
    (call, module, type, name, callback, value) => enumerate(call, module, [type, name], callback, value),
    PROBES,
  ),
];

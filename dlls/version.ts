// version.dll. The caller's block holds the resource, a signature, and as much room again for ANSI copies of its text.

import { RT_VERSION } from '../images/resources.js';
import { findVersionValue } from '../images/version-info.js';
import { Win32Error } from '../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../kernel/rtl/strings.js';
import { ERROR_INVALID_DATA, ERROR_RESOURCE_TYPE_NOT_FOUND } from '../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  kernel32,
  orFail,
  type Routine,
  type SystemDll,
  stdcall,
  thenAlways,
} from './api/index.js';
import { LOAD_LIBRARY_AS_DATAFILE } from './kernel32/libraries/data-files.js';
import { PROBES } from './results.js';

type Count = { value: number };

const VS_VERSION_INFO = 1;
const SIGNATURE = 'FE2X';

function* blockOf(call: Call, module: number): Routine<Uint8Array> {
  const resource = yield* orFail(call, kernel32.FindResourceW(call, module, VS_VERSION_INFO, RT_VERSION));
  const address = yield* orFail(call, kernel32.LoadResource(call, module, resource));
  const length = call.memory.u16(address);
  if (length > (yield* kernel32.SizeofResource(call, module, resource))) throw new Win32Error(ERROR_INVALID_DATA);
  const block = new Uint8Array(2 * length + SIGNATURE.length);
  block.set(call.memory.read(address, length));
  block.set(ANSI.encode(SIGNATURE), length);
  return block;
}

function* readVersionBlock(call: Call, name: string | null): Routine<Uint8Array> {
  const module = yield* orFail(call, kernel32.LoadLibraryExW(call, name, null, LOAD_LIBRARY_AS_DATAFILE));
  return yield* thenAlways(blockOf(call, module), () => kernel32.FreeLibrary(call, module));
}

function* getSize(call: Call, name: string | null, unused: Count): Routine<number> {
  unused.value = 0;
  return (yield* readVersionBlock(call, name)).length;
}

function* getInfo(call: Call, name: string | null, capacity: number, buffer: number): Routine<boolean> {
  call.memory.write(buffer, (yield* readVersionBlock(call, name)).subarray(0, capacity));
  return true;
}

function queryValue(call: Call, block: number, path: string | null, result: Count, resultLength: Count): boolean {
  const { memory } = call;
  const size = memory.u16(block);
  const value = findVersionValue(memory.read(block, size), path ?? '');
  resultLength.value = value?.length ?? 0;
  if (!value) throw new Win32Error(ERROR_RESOURCE_TYPE_NOT_FOUND);
  let address = block + value.offset;
  if (value.isText && call.text === ANSI) {
    const text = WIDE.read(memory, address, Math.max((size - value.offset) >> 1, 0));
    address += size + SIGNATURE.length;
    ANSI.write(memory, address, text);
  }
  result.value = address;
  return true;
}

// No file here has a localised copy, which is all that the flags choose between.
const functions: Declaration[] = [
  stdcall('DWORD GetFileVersionInfoSize[AW](LPCTSTR lptstrFilename, _Out_opt_ LPDWORD lpdwHandle)', getSize, PROBES),
  stdcall(
    'DWORD GetFileVersionInfoSizeEx[AW](_Ignored_ DWORD dwFlags, LPCTSTR lptstrFilename, _Out_opt_ LPDWORD lpdwHandle)',
    getSize,
    PROBES,
  ),
  stdcall(
    'BOOL GetFileVersionInfo[AW](LPCTSTR lptstrFilename, _Ignored_ DWORD dwHandle, DWORD dwLen, LPVOID lpData)',
    getInfo,
    PROBES,
  ),
  stdcall(
    'BOOL GetFileVersionInfoEx[AW](_Ignored_ DWORD dwFlags, LPCTSTR lptstrFilename, _Ignored_ DWORD dwHandle, DWORD dwLen, LPVOID lpData)',
    getInfo,
    PROBES,
  ),
  stdcall(
    'BOOL VerQueryValue[AW](LPCVOID pBlock, LPCTSTR lpSubBlock, _Out_ LPVOID* lplpBuffer, _Out_opt_ PUINT puLen)',
    queryValue,
  ),
];

export const version: SystemDll = {
  name: 'version.dll',
  base: 0x77c00000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};

// version.dll. The caller's block holds the resource, a signature, and as much room again for ANSI copies of its text.
import { RT_VERSION } from '../../images/resources.js';
import { findVersionValue } from '../../images/version-info.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import {
  ERROR_INVALID_DATA,
  ERROR_INVALID_PARAMETER,
  ERROR_RESOURCE_TYPE_NOT_FOUND,
} from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { mapDataFile, unmapDataFile } from './data-files.js';
import { findResourceData } from './resources.js';

const VS_VERSION_INFO = 1;
const SIGNATURE = 'FE2X';

function readVersionBlock(call: Call, name: string | null): Uint8Array {
  if (name === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const module = mapDataFile(call.thread, name);
  try {
    const { address, size } = findResourceData(call, module, RT_VERSION, VS_VERSION_INFO);
    const length = call.memory.u16(address);
    if (length > size) throw new Win32Error(ERROR_INVALID_DATA);
    const block = new Uint8Array(2 * length + SIGNATURE.length);
    block.set(call.memory.read(address, length));
    block.set(ANSI.encode(SIGNATURE), length);
    return block;
  } finally {
    unmapDataFile(call.process, module);
  }
}

function getSize(call: Call, name: string | null, unused: number): number {
  call.output(unused, 0);
  return readVersionBlock(call, name).length;
}

function getInfo(call: Call, name: string | null, capacity: number, buffer: number): boolean {
  call.memory.write(buffer, readVersionBlock(call, name).subarray(0, capacity));
  return true;
}

function queryValue(call: Call, block: number, path: string | null, result: number, resultLength: number): boolean {
  const { memory } = call;
  const size = memory.u16(block);
  const value = findVersionValue(memory.read(block, size), path ?? '');
  call.output(resultLength, value?.length ?? 0);
  if (!value) throw new Win32Error(ERROR_RESOURCE_TYPE_NOT_FOUND);
  let address = block + value.offset;
  if (value.isText && call.text === ANSI) {
    const text = WIDE.read(memory, address, Math.max((size - value.offset) >> 1, 0));
    address += size + SIGNATURE.length;
    ANSI.write(memory, address, text);
  }
  memory.setU32(result, address);
  return true;
}

export const versionDll: Declaration[] = [
  stdcall('DWORD GetFileVersionInfoSize[AW](LPCTSTR lptstrFilename, LPDWORD lpdwHandle)', getSize, { probes: true }),
  stdcall(
    'DWORD GetFileVersionInfoSizeEx[AW](DWORD dwFlags, LPCTSTR lptstrFilename, LPDWORD lpdwHandle)',
    (call, _flags, name, unused) => getSize(call, name, unused),
    { probes: true },
  ),
  stdcall(
    'BOOL GetFileVersionInfo[AW](LPCTSTR lptstrFilename, DWORD dwHandle, DWORD dwLen, LPVOID lpData)',
    (call, name, _unused, capacity, buffer) => getInfo(call, name, capacity, buffer),
    { probes: true },
  ),
  stdcall(
    'BOOL GetFileVersionInfoEx[AW](DWORD dwFlags, LPCTSTR lptstrFilename, DWORD dwHandle, DWORD dwLen, LPVOID lpData)',
    (call, _flags, name, _unused, capacity, buffer) => getInfo(call, name, capacity, buffer),
    { probes: true },
  ),
  stdcall('BOOL VerQueryValue[AW](LPCVOID pBlock, LPCTSTR lpSubBlock, LPVOID* lplpBuffer, PUINT puLen)', queryValue),
];

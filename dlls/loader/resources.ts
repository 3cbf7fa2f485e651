// Finding, loading and listing a module's resources. An HRSRC is the address of its data entry.

import type { MappedImage } from '../../images/image-view.js';
import { DataEntry, type ResourceId, type ResourceNode, ResourceTree, RT_STRING } from '../../images/resources.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { NtError, Win32Error } from '../../kernel/rtl/errors.js';
import * as status from '../../kernel/rtl/status.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { ERROR_INVALID_HANDLE } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { PROBES } from '../results.js';
import { imageOfHandle } from './data-files.js';
import { isInteger } from './libraries.js';

const LANG_NEUTRAL = 0;
const ENGLISH_US = 0x409;
const PRIMARY_LANGUAGE = 0x3ff;
const STRINGS_PER_BLOCK = 16;
const LONGEST_ID = 0xffff;

/** By the depth at which a search fails. */
const NOT_FOUND = [status.STATUS_RESOURCE_TYPE_NOT_FOUND, status.STATUS_RESOURCE_NAME_NOT_FOUND];

/** A number, "#12" or a name. */
export function readResourceId(call: Call, pointer: number, text = call.text): ResourceId {
  if (isInteger(pointer)) return pointer;
  const name = text.read(call.memory, pointer, LONGEST_ID);
  return /^#\d+$/.test(name) ? Number(name.slice(1)) : name;
}

/** The entries of the directory at the end of `path`. */
function entriesAt(image: MappedImage, path: readonly ResourceId[]): ResourceNode[] {
  const tree = new ResourceTree(image);
  let node = tree.root;
  if (!node) throw new NtError(status.STATUS_RESOURCE_DATA_NOT_FOUND);
  for (const [depth, id] of path.entries()) {
    node = tree.child(node, id);
    if (!node?.isDirectory) throw new NtError(NOT_FOUND[depth]);
  }
  return [...tree.children(node)];
}

/** LdrFindResource_U. With no language named, the thread's is preferred, then English, then any. */
function findResource(call: Call, module: number, type: ResourceId, name: ResourceId, language: number): number {
  const image = imageOfHandle(call.process, module);
  const entries = entriesAt(image, [type, name]).filter(({ isDirectory }) => !isDirectory);
  const isNeutral = (language & PRIMARY_LANGUAGE) === LANG_NEUTRAL;
  const own = call.thread.teb.CurrentLocale & 0xffff;
  const wanted = [language, language & PRIMARY_LANGUAGE, LANG_NEUTRAL];
  if (isNeutral) wanted.push(own, own & PRIMARY_LANGUAGE, ENGLISH_US);
  const preferred = wanted.map((each) => entries.find(({ id }) => id === each)).find(Boolean);
  const entry = preferred ?? (isNeutral ? entries[0] : undefined);
  if (!entry) throw new NtError(status.STATUS_RESOURCE_LANG_NOT_FOUND);
  return image.address(entry.rva);
}

function accessResource({ process, memory }: Call, module: number, entry: number): { address: number; size: number } {
  if (entry === 0) throw new Win32Error(ERROR_INVALID_HANDLE);
  const address = imageOfHandle(process, module).address(memory.u32(entry + DataEntry.OffsetToData));
  return { address, size: memory.u32(entry + DataEntry.DataSize) };
}

/** Throws NtError if there is none. */
export function findResourceData(
  call: Call,
  module: number,
  type: ResourceId,
  name: ResourceId,
  language = LANG_NEUTRAL,
): { address: number; size: number } {
  return accessResource(call, module, findResource(call, module, type, name, language));
}

/** Calls back with the module, the ids in `path` as they were given, each id below them, and the caller's value. */
function* enumerate(call: Call, module: number, path: number[], callback: number, value: number): Routine<boolean> {
  const ids = path.map((pointer) => readResourceId(call, pointer));
  const visit = (id: number): Routine<number> => call.guest(callback, [module, ...path, id, value]);
  for (const { id } of entriesAt(imageOfHandle(call.process, module), ids)) {
    const goesOn = yield* typeof id === 'number'
      ? visit(id)
      : call.withStack((id.length + 1) * call.text.unit, (buffer) => {
          call.text.write(call.memory, buffer, id);
          return visit(buffer);
        });
    if (!goesOn) return false;
  }
  return true;
}

/** The W form, given no room, points into the resource instead of copying. */
function loadString(call: Call, module: number, id: number, buffer: number, capacity: number): number {
  const { memory, text } = call;
  if (buffer === 0) return 0;
  if (capacity > 0) text.write(memory, buffer, '');
  let { address } = findResourceData(call, module, RT_STRING, Math.floor((id & 0xffff) / STRINGS_PER_BLOCK) + 1);
  for (let skip = id % STRINGS_PER_BLOCK; skip > 0; skip--) address += 2 + 2 * memory.u16(address);
  const length = memory.u16(address);
  if (capacity === 0 && text === WIDE) {
    memory.setU32(buffer, address + 2);
    return length;
  }
  if (capacity <= 0) return 0;
  const string = WIDE.readCounted(memory, address + 2, Math.min(length, capacity - 1));
  text.write(memory, buffer, string);
  return string.length;
}

export const resources: Declaration[] = [
  stdcall(
    'HRSRC FindResource[AW](HMODULE hModule, PCTSTR lpName, PCTSTR lpType)',
    (call, module, name, type) =>
      findResource(call, module, readResourceId(call, type), readResourceId(call, name), LANG_NEUTRAL),
    PROBES,
  ),
  stdcall(
    'HRSRC FindResourceEx[AW](HMODULE hModule, PCTSTR lpType, PCTSTR lpName, WORD wLanguage)',
    (call, module, type, name, language) =>
      findResource(call, module, readResourceId(call, type), readResourceId(call, name), language),
    PROBES,
  ),
  stdcall(
    'HGLOBAL LoadResource(HMODULE hModule, HRSRC hResInfo)',
    (call, module, entry) => accessResource(call, module, entry).address,
    PROBES,
  ),
  stdcall(
    'DWORD SizeofResource(HMODULE hModule, HRSRC hResInfo)',
    (call, module, entry) => accessResource(call, module, entry).size,
    PROBES,
  ),
  // Left over from 16-bit Windows: a resource is simply part of the mapped image.
  stdcall('LPVOID LockResource(HGLOBAL hResData)', (_call, address) => address),
  stdcall('BOOL FreeResource(HGLOBAL hResData)', () => false),
  stdcall(
    'BOOL EnumResourceTypes[AW](HMODULE hModule, ENUMRESTYPEPROC lpEnumFunc, LONG_PTR lParam)',
    (call, module, callback, value) => enumerate(call, module, [], callback, value),
    PROBES,
  ),
  stdcall(
    'BOOL EnumResourceNames[AW](HMODULE hModule, PCTSTR lpType, ENUMRESNAMEPROC lpEnumFunc, LONG_PTR lParam)',
    (call, module, type, callback, value) => enumerate(call, module, [type], callback, value),
    PROBES,
  ),
  stdcall(
    'BOOL EnumResourceLanguages[AW](HMODULE hModule, PCTSTR lpType, PCTSTR lpName, ENUMRESLANGPROC lpEnumFunc, LONG_PTR lParam)',
    (call, module, type, name, callback, value) => enumerate(call, module, [type, name], callback, value),
    PROBES,
  ),
];

export const nativeResources: Declaration[] = [
  stdcall(
    'NTSTATUS LdrFindResource_U(PVOID DllHandle, PULONG_PTR ResourceIdPath, ULONG Depth, PVOID* ResourceDataEntry)',
    (call, module, path, depth, result) => {
      if (depth !== 3) return status.STATUS_INVALID_PARAMETER;
      const [type, name] = [0, 4].map((offset) => readResourceId(call, call.memory.u32(path + offset), WIDE));
      call.memory.setU32(result, findResource(call, module, type, name, call.memory.u16(path + 8)));
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LdrAccessResource(PVOID DllHandle, PVOID ResourceDataEntry, PVOID* Address, PULONG Size)',
    (call, module, entry, addressResult, sizeResult) => {
      const { address, size } = accessResource(call, module, entry);
      call.output(addressResult, address);
      call.output(sizeResult, size);
      return status.STATUS_SUCCESS;
    },
  ),
];

export const strings: Declaration[] = [
  stdcall('int LoadString[AW](HINSTANCE hInstance, UINT uID, LPTSTR lpBuffer, int cchBufferMax)', loadString),
];

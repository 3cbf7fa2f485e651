// Finding a module's resources.
import type { MappedImage } from '../../../images/image-view.js';
import { DataEntry, type ResourceId, type ResourceNode, ResourceTree } from '../../../images/resources.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { isInteger } from './dll-names.js';
import { imageOfHandle } from './image-functions.js';

export const LANG_NEUTRAL = 0;
const ENGLISH_US = 0x409;
const PRIMARY_LANGUAGE = 0x3ff;
const LONGEST_ID = 0xffff;
/** Type, name and language. */
export const RESOURCE_LEVELS = 3;

/** By the depth at which a search fails. */
const NOT_FOUND = [status.STATUS_RESOURCE_TYPE_NOT_FOUND, status.STATUS_RESOURCE_NAME_NOT_FOUND];

/** A number, "#12" or a name. */
export function readResourceId(call: Call, pointer: number, text = call.text): ResourceId {
  if (isInteger(pointer)) return pointer;
  const name = text.read(call.memory, pointer, LONGEST_ID);
  return /^#\d+$/.test(name) ? Number(name.slice(1)) : name;
}

function directoryAt(tree: ResourceTree, path: readonly ResourceId[]): ResourceNode {
  let node = tree.root;
  if (!node) throw new NtError(status.STATUS_RESOURCE_DATA_NOT_FOUND);
  for (const [depth, id] of path.entries()) {
    node = tree.child(node, id);
    if (!node?.isDirectory) throw new NtError(NOT_FOUND[depth]);
  }
  return node;
}

/** The entries of the directory at the end of `path`. */
export function entriesAt(image: MappedImage, path: readonly ResourceId[]): ResourceNode[] {
  const tree = new ResourceTree(image);
  return [...tree.children(directoryAt(tree, path))];
}

/** LdrFindResource_U. With no language named, the thread's is preferred, then English, then any. */
function findResource(call: Call, module: number, type: ResourceId, name: ResourceId, language: number): number {
  const image = imageOfHandle(call, module);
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

function accessResource(call: Call, module: number, entry: number): { address: number; size: number } {
  const { memory } = call;
  const address = imageOfHandle(call, module).address(memory.u32(entry + DataEntry.OffsetToData));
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

function readPath(call: Call, path: number, depth: number): ResourceId[] {
  const { memory } = call;
  return Array.from({ length: depth }, (_, index) =>
    readResourceId(call, memory.pointer(path + index * memory.pointerSize), WIDE),
  );
}

export const resources: Declaration[] = [
  stdcall(
    'NTSTATUS LdrFindResource_U(PVOID DllHandle, PULONG_PTR ResourceIdPath, ULONG Depth, _Out_ PVOID* ResourceDataEntry)',
    (call, module, path, depth, result) => {
      if (depth !== RESOURCE_LEVELS) return status.STATUS_INVALID_PARAMETER;
      const [type, name] = readPath(call, path, 2);
      result.value = findResource(call, module, type, name, call.memory.u16(path + 2 * call.memory.pointerSize));
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LdrFindResourceDirectory_U(PVOID DllHandle, PULONG_PTR ResourceIdPath, ULONG Depth, _Out_ PVOID* ResourceDirectory)',
    (call, module, path, depth, result) => {
      if (depth >= RESOURCE_LEVELS) return status.STATUS_INVALID_PARAMETER;
      const image = imageOfHandle(call, module);
      result.value = image.address(directoryAt(new ResourceTree(image), readPath(call, path, depth)).rva);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LdrAccessResource(PVOID DllHandle, PVOID ResourceDataEntry, _Out_opt_ PVOID* Address, _Out_opt_ PULONG Size)',
    (call, module, entry, address, size) => {
      ({ address: address.value, size: size.value } = accessResource(call, module, entry));
      return status.STATUS_SUCCESS;
    },
  ),
];

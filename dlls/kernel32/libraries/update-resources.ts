// Changing the resources of a file. Nothing is written until the update ends.

import { replaceResources } from '../../../images/edit.js';
import { bytesSource, ImageError, type PeImage, readImage } from '../../../images/pe-image.js';
import { type Resource, type ResourceId, ResourceTree, sameResourceId } from '../../../images/resources.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
  ERROR_NOT_ENOUGH_MEMORY,
} from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
  stdcall,
  thenAlways,
  viaWide,
} from '../../api/index.js';
import { resolvePath } from '../../ntdll/files/paths.js';
import { allocateCopy, allocateOrFail, processHeap } from '../../ntdll/heap/index.js';
import { readResourceId } from '../../ntdll/loader/resources.js';

const OPEN_EXISTING = 3;
const FILE_BEGIN = 0;
/** What the host keeps for an update or a resource, beyond its names. The process's heap is charged for it. */
const OVERHEAD = 128;
const LARGEST_FILE = 256 << 20;
const MOST_RESOURCES = 0x10000;

/** Its data waits in the process heap, as on Windows, so the process's own limits apply. */
type Pending = Omit<Resource, 'data'> & { address: number; size: number };

interface Update {
  path: string;
  resources: Pending[];
}

class Updates {
  readonly byHandle = new Map<number, Update>();
}

/** ReadFile or WriteFile, from the start of the file and by way of the heap. */
function* transfer(call: Call, file: number, way: 'ReadFile' | 'WriteFile', bytes: Uint8Array): Routine<Uint8Array> {
  const buffer = allocateCopy(call.process, bytes);
  try {
    yield* kernel32.SetFilePointer(call, file, 0, null, FILE_BEGIN);
    yield* orFail(call, kernel32[way](call, file, buffer, bytes.length, call.cell('DWORD'), null));
    return call.memory.read(buffer, bytes.length);
  } finally {
    processHeap(call.process).free(buffer);
  }
}

function* resize(call: Call, file: number, size: number): Routine {
  yield* kernel32.SetFilePointer(call, file, size, null, FILE_BEGIN);
  yield* orFail(call, kernel32.SetEndOfFile(call, file));
}

/** Gives the file the bytes that `edit` returns, if any. It grows first, so that a full disk leaves it as it was. */
function* editOpenFile(call: Call, file: number, edit: (image: PeImage) => Uint8Array | undefined): Routine {
  const size = call.cell('LONGLONG');
  yield* orFail(call, kernel32.GetFileSizeEx(call, file, size));
  if (size.value > LARGEST_FILE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const old = yield* transfer(call, file, 'ReadFile', new Uint8Array(Number(size.value)));
  const bytes = edit(readImage(bytesSource(old)));
  if (!bytes) return;
  yield* resize(call, file, Math.max(bytes.length, old.length));
  yield* transfer(call, file, 'WriteFile', bytes);
  yield* resize(call, file, bytes.length);
}

function* editImage(call: Call, path: string, edit: (image: PeImage) => Uint8Array | undefined): Routine {
  const opening = kernel32.CreateFileW(call, path, GENERIC_READ + GENERIC_WRITE, 0, null, OPEN_EXISTING, 0, null);
  const file = yield* orFail(call, opening, INVALID_HANDLE_VALUE);
  try {
    yield* thenAlways(editOpenFile(call, file, edit), () => kernel32.CloseHandle(call, file));
  } catch (error) {
    throw error instanceof ImageError ? new Win32Error(error.win32Error) : error;
  }
}

function pending({ process, memory }: Call, { data, ...ids }: Resource): Pending {
  const address = allocateOrFail(process, data.length + OVERHEAD + 2 * `${ids.type}${ids.name}`.length);
  memory.write(address, data);
  return { ...ids, address, size: data.length };
}

function updateOf({ process }: Call, handle: number): Update {
  const update = process.state(Updates).byHandle.get(handle);
  if (!update) throw new Win32Error(ERROR_INVALID_HANDLE);
  return update;
}

function forget({ process }: Call, handle: number, { resources }: Update): void {
  for (const { address } of resources) processHeap(process).free(address);
  processHeap(process).free(handle);
}

function* begin(call: Call, name: string | null, deletesExisting: boolean): Routine<number> {
  const { process } = call;
  const update: Update = { path: resolvePath(process, name ?? ''), resources: [] };
  const handle = allocateOrFail(process, OVERHEAD + 2 * update.path.length);
  try {
    yield* editImage(call, update.path, (image) => {
      for (const { rva, size, ...ids } of deletesExisting ? [] : new ResourceTree(image).list()) {
        if (size > image.source.size) throw new ImageError('a resource is larger than the file');
        update.resources.push(pending(call, { ...ids, data: image.readMapped(rva, size) }));
      }
      return undefined;
    });
  } catch (error) {
    forget(call, handle, update);
    throw error;
  }
  process.state(Updates).byHandle.set(handle, update);
  return handle;
}

function storedId(call: Call, pointer: number): ResourceId {
  const id = readResourceId(call, pointer);
  return typeof id === 'string' ? id.toUpperCase() : id;
}

/** With no data, removes the resource. */
function change(
  call: Call,
  handle: number,
  typeId: number,
  nameId: number,
  language: number,
  data: number,
  size: number,
): boolean {
  const { process, memory } = call;
  const { resources } = updateOf(call, handle);
  const [type, name] = [storedId(call, typeId), storedId(call, nameId)];
  const index = resources.findIndex(
    (each) => sameResourceId(each.type, type) && sameResourceId(each.name, name) && each.language === language,
  );
  if (data === 0 && (size !== 0 || index < 0)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (size > LARGEST_FILE || resources.length >= MOST_RESOURCES) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  if (data !== 0) resources.push(pending(call, { type, name, language, data: memory.read(data, size) }));
  if (index >= 0) processHeap(process).free(resources.splice(index, 1)[0].address);
  return true;
}

function* commit(call: Call, { path, resources }: Update): Routine {
  if (resources.reduce((total, { size }) => total + size, 0) > LARGEST_FILE)
    throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const contents = resources.map(({ address, size, ...ids }) => ({ ...ids, data: call.memory.read(address, size) }));
  yield* editImage(call, path, (image) => replaceResources(image, contents));
}

export const resourceUpdates: Declaration[] = [
  viaWide('HANDLE BeginUpdateResource[AW](LPCTSTR pFileName, BOOL bDeleteExistingResources)', begin),
  stdcall(
    'BOOL UpdateResource[AW](HANDLE hUpdate, PCTSTR lpType, PCTSTR lpName, WORD wLanguage, LPVOID lpData, DWORD cb)',
    change,
  ),
  stdcall('BOOL EndUpdateResource[AW](HANDLE hUpdate, BOOL fDiscard)', function* (call, handle, discards) {
    const update = updateOf(call, handle);
    call.process.state(Updates).byHandle.delete(handle);
    try {
      if (!discards) yield* commit(call, update);
    } finally {
      forget(call, handle, update);
    }
    return true;
  }),
];

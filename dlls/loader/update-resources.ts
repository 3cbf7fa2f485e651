// Changing the resources of a file. Nothing is written until the update ends.
import { replaceResources } from '../../images/edit.js';
import { ImageError, type PeImage, readImage } from '../../images/pe-image.js';
import { type Resource, type ResourceId, ResourceTree, sameResourceId } from '../../images/resources.js';
import type { DiskFile } from '../../kernel/io/disk/disk-file.js';
import { withFile } from '../../kernel/io/operations.js';
import { resolvePath } from '../../kernel/io/path.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../kernel/ob/access.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { allocateCopy, allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { readResourceId } from './resources.js';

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

function withImage(call: Call, path: string, use: (image: PeImage, file: DiskFile) => void): void {
  withFile(call.thread, path, { access: GENERIC_READ + GENERIC_WRITE, share: 0 }, (file) => {
    const { size } = file.status;
    if (size > LARGEST_FILE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    try {
      use(readImage({ size, read: (offset, length) => file.readAt(offset, length) }), file);
    } catch (error) {
      throw error instanceof ImageError ? new Win32Error(error.win32Error) : error;
    }
  });
}

function updateOf({ process }: Call, handle: number): Update {
  const update = process.state(Updates).byHandle.get(handle);
  if (!update) throw new Win32Error(ERROR_INVALID_HANDLE);
  return update;
}

function forget({ process }: Call, handle: number, { resources }: Update): void {
  for (const { address } of resources) processHeap(process).free(address);
  processHeap(process).free(handle);
  process.state(Updates).byHandle.delete(handle);
}

function begin(call: Call, name: string | null, deletesExisting: boolean): number {
  const { process } = call;
  const update: Update = { path: resolvePath(process, name ?? ''), resources: [] };
  const handle = allocateOrFail(process, 2 * update.path.length);
  try {
    withImage(call, update.path, (image) => {
      for (const { rva, size, ...ids } of deletesExisting ? [] : new ResourceTree(image).list()) {
        if (size > image.source.size) throw new ImageError('a resource is larger than the file');
        update.resources.push({ ...ids, size, address: allocateCopy(process, image.readMapped(rva, size)) });
      }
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
  if (data !== 0)
    resources.push({ type, name, language, size, address: allocateCopy(process, memory.read(data, size)) });
  if (index >= 0) processHeap(process).free(resources.splice(index, 1)[0].address);
  return true;
}

function commit(call: Call, { path, resources }: Update): void {
  if (resources.reduce((total, { size }) => total + size, 0) > LARGEST_FILE)
    throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const contents = resources.map(({ address, size, ...ids }) => ({ ...ids, data: call.memory.read(address, size) }));
  withImage(call, path, (image, file) => {
    const bytes = replaceResources(image, contents);
    file.resize(bytes.length);
    file.writeAt(0, bytes);
  });
}

export const resourceUpdates: Declaration[] = [
  stdcall('HANDLE BeginUpdateResource[AW](LPCTSTR pFileName, BOOL bDeleteExistingResources)', begin),
  stdcall(
    'BOOL UpdateResource[AW](HANDLE hUpdate, PCTSTR lpType, PCTSTR lpName, WORD wLanguage, LPVOID lpData, DWORD cb)',
    change,
  ),
  stdcall('BOOL EndUpdateResource[AW](HANDLE hUpdate, BOOL fDiscard)', (call, handle, discards) => {
    const update = updateOf(call, handle);
    try {
      if (!discards) commit(call, update);
    } finally {
      forget(call, handle, update);
    }
    return true;
  }),
];

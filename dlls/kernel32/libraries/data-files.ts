// Files that are mapped only for their resources.
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_IMAGE_FORMAT, STATUS_NO_SUCH_FILE } from '../../../kernel/rtl/status.js';
import { type Call, ntdll, type Routine } from '../../api/index.js';
import { AS_DATA, AS_IMAGE, tagOf } from '../../ntdll/loader/image-functions.js';
import { mapFile, unmap } from '../../ntdll/loader/mapping.js';
import { findDllFile } from '../../ntdll/loader/search.js';

const LOAD_LIBRARY_AS_IMAGE_RESOURCE = 0x20;
export const LOAD_LIBRARY_AS_DATAFILE = 0x2;
/** With LOAD_LIBRARY_AS_DATAFILE_EXCLUSIVE. */
export const LOAD_LIBRARY_AS_DATA = LOAD_LIBRARY_AS_DATAFILE | LOAD_LIBRARY_AS_IMAGE_RESOURCE | 0x40;

export function* mapDataFile(call: Call, name: string, flags: number): Routine<number> {
  const path = yield* findDllFile(call, name, { name, flags });
  if (path === undefined) throw new NtError(STATUS_NO_SUCH_FILE);
  const isImage = (flags & LOAD_LIBRARY_AS_IMAGE_RESOURCE) !== 0;
  const base = yield* mapFile(call, path, isImage);
  if (yield* ntdll.RtlImageNtHeader(call, base)) return base + (isImage ? AS_IMAGE : AS_DATA);
  yield* unmap(call, base);
  throw new NtError(STATUS_INVALID_IMAGE_FORMAT);
}

export function* unmapDataFile(call: Call, handle: number): Routine {
  const base = handle - tagOf(handle);
  if (!(yield* ntdll.RtlImageNtHeader(call, base))) throw new NtError(STATUS_INVALID_IMAGE_FORMAT);
  yield* unmap(call, base);
}

// From a file's name to a view of it.

import { AccessFault } from '../../../emulator/memory.js';
import * as image from '../../../images/image-error.js';
import * as io from '../../../kernel/io/constants.js';
import * as mm from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { baseName } from '../../../kernel/rtl/paths.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, nt, type Routine, thenAlways } from '../../api/index.js';
import { openPath } from '../files/paths.js';
import { mapSection } from '../memory/virtual.js';

const SHARE = io.FILE_SHARE_READ | io.FILE_SHARE_DELETE;
const NOT_AN_IMAGE = [
  image.STATUS_MAPPED_FILE_SIZE_ZERO,
  image.STATUS_INVALID_IMAGE_NOT_MZ,
  image.STATUS_INVALID_IMAGE_PROTECT,
  image.STATUS_INVALID_IMAGE_WIN_16,
];

/** Turns the ways in which a damaged file fails into a status that names it. */
export function blame(file: string, error: unknown): unknown {
  if (error instanceof image.ImageError)
    return new NtError(image.STATUS_INVALID_IMAGE_FORMAT, `${file}: ${error.message}`);
  if (!(error instanceof AccessFault)) return error;
  return new NtError(error.reason, `${file} is damaged: one of its tables points to 0x${hex(error.address)}`);
}

/** Read-only and as it is on the disk, unless `isImage`. Returns the base. */
export function mapFile(call: Call, path: string, isImage: boolean): Routine<number> {
  const [access, protect, kind] = isImage
    ? [io.FILE_EXECUTE, mm.PAGE_EXECUTE, mm.SEC_IMAGE]
    : [io.FILE_READ_DATA, mm.PAGE_READONLY, mm.SEC_COMMIT];
  return call.scoped(function* () {
    const section = call.cell('HANDLE');
    const file = yield* openPath(call, path, access, SHARE, io.FILE_NON_DIRECTORY_FILE);
    const rights = mm.SECTION_MAP_READ | mm.SECTION_MAP_EXECUTE;
    yield* thenAlways(nt.NtCreateSection(call, section, rights, null, null, protect, kind, file), () =>
      nt.NtClose(call, file),
    );
    return (yield* thenAlways(mapSection(call, section.value, protect), () => nt.NtClose(call, section.value))).base;
  });
}

/** A debugger learns the DLL's name from the TEB. */
export function* mapDll(call: Call, path: string): Routine<number> {
  const { top } = call;
  const tib = call.thread.teb.NtTib;
  const saved = tib.ArbitraryUserPointer;
  tib.ArbitraryUserPointer = call.string(path, WIDE);
  const restore = (): void => {
    call.top = top;
    tib.ArbitraryUserPointer = saved;
  };
  try {
    const base = yield* mapFile(call, path, true);
    restore();
    return base;
  } catch (error) {
    restore();
    if (!(error instanceof NtError && error.message)) throw error;
    const status = NOT_AN_IMAGE.includes(error.status) ? image.STATUS_INVALID_IMAGE_FORMAT : error.status;
    throw new NtError(status, `${baseName(path)}: ${error.message}`);
  }
}

export const unmap = (call: Call, base: number): Routine<number> =>
  nt.NtUnmapViewOfSection(call, CURRENT_PROCESS, base);

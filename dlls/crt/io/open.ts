// From _open's flags to CreateFile's, and to a descriptor's.
import * as io from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { createFile } from '../../../kernel/io/operations.js';
import { DELETE, GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/access.js';
import type { Call } from '../../api/index.js';
import { required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES } from '../../ntdll/libc/text.js';
import { Encoding, FAPPEND, FNOINHERIT, FTEXT } from './descriptors.js';
import { CTRL_Z, descriptors } from './transfer.js';

export const O_RDONLY = 0x0;
export const O_WRONLY = 0x1;
export const O_RDWR = 0x2;
const O_ACCMODE = 0x3;
export const O_APPEND = 0x8;
export const O_TEMPORARY = 0x40;
export const O_NOINHERIT = 0x80;
export const O_CREAT = 0x100;
export const O_TRUNC = 0x200;
export const O_EXCL = 0x400;
const O_OBTAIN_DIR = 0x2000;
export const O_TEXT = 0x4000;
export const O_BINARY = 0x8000;
export const O_WTEXT = 0x10000;
export const O_U16TEXT = 0x20000;
export const O_U8TEXT = 0x40000;
export const TRANSLATIONS = O_TEXT | O_BINARY | O_WTEXT | O_U16TEXT | O_U8TEXT;

export const SH_DENYNO = 0x40;
export const SH_SECURE = 0x80;
export const S_IWRITE = 0x80;
export const S_IREAD = 0x100;

const ACCESS = [GENERIC_READ, GENERIC_WRITE, (GENERIC_READ | GENERIC_WRITE) >>> 0];
const SHARING: Record<number, number> = {
  16: 0,
  32: io.FILE_SHARE_READ,
  48: io.FILE_SHARE_WRITE,
  [SH_DENYNO]: io.FILE_SHARE_READ | io.FILE_SHARE_WRITE,
};
const BYTE_ORDER_MARKS = ['', '\xef\xbb\xbf', '\xff\xfe'];

export const encodingOf = (flags: number): Encoding =>
  flags & O_U8TEXT ? Encoding.Utf8 : flags & (O_WTEXT | O_U16TEXT) ? Encoding.Utf16 : Encoding.Ansi;

export const descriptorFlags = (flags: number): number =>
  (flags & O_APPEND ? FAPPEND : 0) |
  (flags & O_NOINHERIT ? FNOINHERIT : 0) |
  (flags & TRANSLATIONS & ~O_BINARY ? FTEXT : 0);

/** Adds the translation that `_fmode` names, if the flags name none. */
export const withDefaultMode = (call: Call, flags: number): number =>
  flags & TRANSLATIONS ? flags : flags | (crt(call).get('_fmode') || O_TEXT);

function dispositionOf(flags: number): io.Disposition {
  if (!(flags & O_CREAT)) return flags & O_TRUNC ? io.Disposition.Overwrite : io.Disposition.Open;
  if (flags & O_EXCL) return io.Disposition.Create;
  return flags & O_TRUNC ? io.Disposition.OverwriteIf : io.Disposition.OpenIf;
}

/** A byte order mark overrides the encoding that was asked for, and a new file gets one. */
function prepareText(file: DiskFile, flags: number): Encoding {
  const { size } = file.status;
  if ((flags & O_ACCMODE) === O_RDWR && size > 0 && file.readAt(size - 1, 1)[0] === CTRL_Z) file.resize(size - 1);
  const wanted = encodingOf(flags);
  if (wanted === Encoding.Ansi) return wanted;
  if (size === 0 && flags & O_ACCMODE) file.writeAt(0, BYTES.encode(BYTE_ORDER_MARKS[wanted]));
  const start = BYTES.decode(file.readAt(0, 3));
  const marked = BYTE_ORDER_MARKS.findLastIndex((mark) => start.startsWith(mark));
  file.position = BYTE_ORDER_MARKS[marked].length;
  return marked || wanted;
}

export function open(
  call: Call,
  name: string | null,
  given: number,
  sharing = SH_DENYNO,
  permissions = S_IREAD | S_IWRITE,
): number {
  const flags = withDefaultMode(call, given);
  const access = ACCESS[flags & O_ACCMODE];
  const share = sharing === SH_SECURE ? (flags & O_ACCMODE ? 0 : io.FILE_SHARE_READ) : SHARING[sharing];
  validate(access !== undefined && share !== undefined);
  const temporary = flags & O_TEMPORARY;
  const fd = descriptors(call).lowestFree();
  const { handle } = createFile(call.thread, required(name), {
    access: (access | (temporary && DELETE)) >>> 0,
    share: share | (temporary && io.FILE_SHARE_DELETE),
    disposition: dispositionOf(flags),
    options: (flags & O_OBTAIN_DIR ? 0 : io.FILE_NON_DIRECTORY_FILE) | (temporary && io.FILE_DELETE_ON_CLOSE),
    attributes:
      flags & O_CREAT && !(permissions & ~crt(call).get('_umaskval') & S_IWRITE) ? io.FILE_ATTRIBUTE_READONLY : 0,
    inherit: !(flags & O_NOINHERIT),
  });
  const { object } = call.handles.open(handle);
  const encoding =
    object instanceof DiskFile && !(flags & (O_BINARY | O_OBTAIN_DIR)) ? prepareText(object, flags) : encodingOf(flags);
  return descriptors(call).open(fd, handle, descriptorFlags(flags) | (descriptors(call).kindOf(handle) ?? 0), encoding);
}

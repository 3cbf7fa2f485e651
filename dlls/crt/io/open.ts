// From _open's flags to CreateFile's, and to a descriptor's.

import * as io from '../../../kernel/io/constants.js';
import { DELETE, GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { type Located, struct } from '../../../kernel/rtl/struct.js';
import type { Call } from '../../api/index.js';
import { INVALID_HANDLE_VALUE, kernel32, orFail, type Routine } from '../../api/index.js';
import { required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES } from '../../ntdll/libc/text.js';
import { descriptors, Encoding, FAPPEND, FNOINHERIT, FTEXT, kindOfHandle } from './descriptors.js';
import { CTRL_Z, readHandle, SEEK_END, SEEK_SET, seekHandle, writeHandle } from './transfer.js';

export const O_RDONLY = 0x0;
export const O_WRONLY = 0x1;
export const O_RDWR = 0x2;
const O_ACCMODE = 0x3;
export const O_APPEND = 0x8;
export const O_RANDOM = 0x10;
export const O_SEQUENTIAL = 0x20;
export const O_TEMPORARY = 0x40;
export const O_NOINHERIT = 0x80;
export const O_CREAT = 0x100;
export const O_TRUNC = 0x200;
export const O_EXCL = 0x400;
export const O_SHORT_LIVED = 0x1000;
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
const CREATE_NEW = 1;
const CREATE_ALWAYS = 2;
export const OPEN_EXISTING = 3;
const OPEN_ALWAYS = 4;
const TRUNCATE_EXISTING = 5;
/** What each of these flags asks of CreateFile: FILE_FLAG_RANDOM_ACCESS and so on. */
const FILE_FLAGS = [
  [O_RANDOM, 0x10000000],
  [O_SEQUENTIAL, 0x08000000],
  [O_TEMPORARY, 0x04000000],
  [O_OBTAIN_DIR, 0x02000000],
  [O_SHORT_LIVED, 0x100],
];
const SECURITY_ATTRIBUTES = struct('_SECURITY_ATTRIBUTES', {
  nLength: 'Uint4B',
  lpSecurityDescriptor: 'Ptr Void',
  bInheritHandle: 'Int4B',
});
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

export const inheritance = (call: Call, flags: number): Located =>
  call.local(SECURITY_ATTRIBUTES, {
    nLength: SECURITY_ATTRIBUTES.in(call.memory).size,
    bInheritHandle: Number(!(flags & O_NOINHERIT)),
  });

function dispositionOf(flags: number): number {
  if (!(flags & O_CREAT)) return flags & O_TRUNC ? TRUNCATE_EXISTING : OPEN_EXISTING;
  if (flags & O_EXCL) return CREATE_NEW;
  return flags & O_TRUNC ? CREATE_ALWAYS : OPEN_ALWAYS;
}

function* bytesAt(call: Call, handle: number, position: number, count: number): Routine<string> {
  const buffer = call.alloca(count);
  yield* seekHandle(call, handle, position, SEEK_SET);
  return BYTES.readCounted(call.memory, buffer, yield* readHandle(call, handle, buffer, count));
}

/** A final Ctrl+Z would hide what is added. A byte order mark overrides the encoding, and a new file gets one. */
function* prepareText(call: Call, handle: number, flags: number, isReadable: boolean): Routine<Encoding> {
  const wanted = encodingOf(flags);
  const updates = (flags & O_ACCMODE) === O_RDWR;
  if (wanted === Encoding.Ansi && !updates) return wanted;
  const size = yield* seekHandle(call, handle, 0, SEEK_END);
  if (size === 0 && flags & O_ACCMODE) {
    if (wanted !== Encoding.Ansi) yield* writeHandle(call, handle, BYTES.encode(BYTE_ORDER_MARKS[wanted]));
    return wanted;
  }
  if (updates && (yield* bytesAt(call, handle, size - 1, 1)).charCodeAt(0) === CTRL_Z) {
    yield* seekHandle(call, handle, -1, SEEK_END);
    yield* orFail(call, kernel32.SetEndOfFile(call, handle));
  }
  const start = wanted !== Encoding.Ansi && isReadable ? yield* bytesAt(call, handle, 0, 3) : '';
  const marked = BYTE_ORDER_MARKS.findLastIndex((mark) => start.startsWith(mark));
  yield* seekHandle(call, handle, BYTE_ORDER_MARKS[marked].length, SEEK_SET);
  return marked || (flags & O_WTEXT && isReadable ? Encoding.Ansi : wanted);
}

export function* open(
  call: Call,
  name: string | null,
  given: number,
  sharing = SH_DENYNO,
  permissions = S_IREAD | S_IWRITE,
): Routine<number> {
  const flags = withDefaultMode(call, given);
  const needsMark = flags & O_APPEND && encodingOf(flags) !== Encoding.Ansi;
  const access = ACCESS[flags & O_ACCMODE && needsMark ? O_RDWR : flags & O_ACCMODE];
  const share = sharing === SH_SECURE ? (flags & O_ACCMODE ? 0 : io.FILE_SHARE_READ) : SHARING[sharing];
  validate(access !== undefined && share !== undefined);
  const table = descriptors(call);
  // Nothing is created or emptied unless there is a descriptor for it.
  table.lowestFree();
  const isReadOnly = flags & O_CREAT && !(permissions & ~crt(call).get('_umaskval') & S_IWRITE);
  const attributes = FILE_FLAGS.reduce(
    (all, [flag, asked]) => (flags & flag ? all | asked : all),
    isReadOnly ? io.FILE_ATTRIBUTE_READONLY : io.FILE_ATTRIBUTE_NORMAL,
  );
  const temporary = flags & O_TEMPORARY;
  const creation = kernel32.CreateFile(
    call,
    required(name),
    access | (temporary && DELETE),
    share | (temporary && io.FILE_SHARE_DELETE),
    inheritance(call, flags),
    dispositionOf(flags),
    attributes,
    0,
  );
  const handle = yield* orFail(call, creation, INVALID_HANDLE_VALUE);
  const kind = (yield* kindOfHandle(call, handle)) ?? 0;
  let encoding = encodingOf(flags);
  try {
    if (kind === 0 && !(flags & (O_BINARY | O_OBTAIN_DIR)))
      encoding = yield* prepareText(call, handle, flags, access !== GENERIC_WRITE);
  } catch (error) {
    yield* kernel32.CloseHandle(call, handle);
    throw error;
  }
  return yield* table.adopt(handle, descriptorFlags(flags) | kind, encoding);
}

// Reading, writing and seeking through a descriptor, and the translations of text mode.

import { ConsoleOutput } from '../../../kernel/io/console/files.js';
import { ANY_WRITE_DATA, FILE_READ_DATA } from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { File } from '../../../kernel/io/file.js';
import { NO_BYTES } from '../../../kernel/io/irp.js';
import { CP_UTF8, codePage } from '../../../kernel/rtl/code-pages.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import type { Call, Routine } from '../../api/index.js';
import { EBADF, EINVAL, failure, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES } from '../../ntdll/libc/text.js';
import { type Descriptor, Descriptors, Encoding, FAPPEND, FDEV, FEOFLAG, FTEXT, LF } from './descriptors.js';

export const SEEK_SET = 0;
export const SEEK_CUR = 1;
export const SEEK_END = 2;
export const CTRL_Z = 0x1a;
const CR = 0x0d;

export const descriptors = (call: Call): Descriptors => crt(call).state(Descriptors);
export const isUnicode = (descriptor: Descriptor): boolean =>
  (descriptor.osfile & FTEXT) !== 0 && descriptor.textmode !== Encoding.Ansi;

/** A descriptor that has none of the rights is a bad one. */
export function fileOf(call: Call, descriptor: Descriptor, anyOfRights = 0): File {
  const open = call.handles.find(descriptor.osfhnd);
  if (!(open?.object instanceof File) || (anyOfRights && !(open.access & anyOfRights))) throw failure(EBADF);
  return open.object;
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const whole = new Uint8Array(first.length + second.length);
  whole.set(first);
  whole.set(second, first.length);
  return whole;
}

function* readRaw(call: Call, descriptor: Descriptor, count: number): Routine<Uint8Array> {
  const file = fileOf(call, descriptor, FILE_READ_DATA);
  const early = descriptor.pipech;
  if (early === LF) return yield* file.read(call.thread, count);
  descriptor.pipech = LF;
  return joined(Uint8Array.of(early), count > 1 ? yield* file.read(call.thread, count - 1) : NO_BYTES);
}

/** Whether LF comes next. It is taken if so, and anything else is left to be read again. */
function* takeLineFeed(call: Call, descriptor: Descriptor, unit: number): Routine<boolean> {
  const next = yield* readRaw(call, descriptor, unit);
  const file = fileOf(call, descriptor);
  if (next[0] === LF && !next[1]) return true;
  if (file instanceof DiskFile) file.position -= next.length;
  else descriptor.pipech = next[0] ?? LF;
  return false;
}

/** From the console's code page, or from UTF-8, reading on if the bytes stop in the middle of a character. */
function* decodeBytes(call: Call, descriptor: Descriptor, bytes: Uint8Array): Routine<string> {
  const page = descriptor.osfile & FDEV ? call.kernel.io.console.inputCodePage : CP_UTF8;
  if (page !== CP_UTF8) return codePage(page).decode(bytes).text;
  const tail = /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(BYTES.decode(bytes.subarray(-3)))?.[0] ?? '';
  const missing = tail && Math.clz32(~(tail.charCodeAt(0) << 24)) - tail.length;
  const whole = Number(missing) > 0 ? joined(bytes, yield* readRaw(call, descriptor, Number(missing))) : bytes;
  return codePage(CP_UTF8).decode(whole).text;
}

function* readText(call: Call, descriptor: Descriptor, count: number): Routine<Uint8Array> {
  const encoding = descriptor.textmode;
  const file = fileOf(call, descriptor);
  const isConsole = encoding !== Encoding.Ansi && descriptor.osfile & FDEV;
  const isUtf16 = encoding === Encoding.Utf16 && !isConsole;
  // A byte of UTF-8 can become a wide character, and the last one may turn out to be half of a pair.
  const raw = yield* readRaw(
    call,
    descriptor,
    encoding === Encoding.Ansi || isUtf16 ? count : Math.max(count / 2 - 1, 1),
  );
  let text =
    encoding === Encoding.Ansi
      ? BYTES.decode(raw)
      : isUtf16
        ? WIDE.decode(raw)
        : yield* decodeBytes(call, descriptor, raw);

  const end = text.indexOf('\x1a');
  if (end >= 0) {
    if (!(descriptor.osfile & FDEV)) descriptor.osfile |= FEOFLAG;
    if (file instanceof DiskFile) file.position -= (text.length - end) * (isUtf16 ? 2 : 1);
    text = text.slice(0, end);
  } else if (text.endsWith('\r') && (yield* takeLineFeed(call, descriptor, isUtf16 ? 2 : 1))) text += '\n';
  return (encoding === Encoding.Ansi ? BYTES : WIDE).encode(text.replaceAll('\r\n', '\n')).subarray(0, count);
}

/** At most `count` bytes; none at the end. */
export function* read(call: Call, fd: number, count: number): Routine<Uint8Array> {
  const descriptor = descriptors(call).get(fd);
  if (count === 0 || descriptor.osfile & FEOFLAG) return NO_BYTES;
  validate(!isUnicode(descriptor) || count % 2 === 0);
  return yield* (descriptor.osfile & FTEXT ? readText : readRaw)(call, descriptor, count);
}

/** The bytes that stand in the file for what a program writes. */
export function translated(descriptor: Descriptor, data: Uint8Array): Uint8Array {
  if (!(descriptor.osfile & FTEXT)) return data;
  if (descriptor.textmode === Encoding.Ansi)
    return data.includes(LF) ? BYTES.encode(BYTES.decode(data).replaceAll('\n', '\r\n')) : data;
  const text = WIDE.decode(data).replaceAll('\n', '\r\n');
  return descriptor.textmode === Encoding.Utf8 ? new TextEncoder().encode(text) : WIDE.encode(text);
}

export function* write(call: Call, fd: number, data: Uint8Array): Routine {
  const descriptor = descriptors(call).get(fd);
  if (data.length === 0) return;
  validate(!isUnicode(descriptor) || data.length % 2 === 0);
  const file = fileOf(call, descriptor, ANY_WRITE_DATA);
  if (descriptor.osfile & FAPPEND && file instanceof DiskFile) file.position = file.status.size;
  if (file instanceof ConsoleOutput && isUnicode(descriptor))
    call.kernel.io.console.writeText(WIDE.decode(data).replaceAll('\n', '\r\n'), file.stream);
  else yield* file.write(call.thread, translated(descriptor, data));
}

/** Returns the new position. As on Windows, seeking on a pipe or a device does not fail, and means nothing. */
export function seek(call: Call, fd: number, offset: number, origin: number): number {
  const descriptor = descriptors(call).get(fd);
  const file = fileOf(call, descriptor);
  const position = offset + [0, file.position, file instanceof DiskFile ? file.status.size : 0][origin];
  if (!(position >= 0 && Number.isSafeInteger(position))) throw failure(EINVAL);
  file.position = position;
  descriptor.osfile &= ~FEOFLAG;
  return position;
}

/** How many bytes of the file the last `unread` bytes that were read stand for. */
export function lengthInFile(call: Call, descriptor: Descriptor, unread: Uint8Array): number {
  const file = fileOf(call, descriptor);
  if (!(descriptor.osfile & FTEXT) || !(file instanceof DiskFile) || isUnicode(descriptor))
    return translated(descriptor, unread).length;
  const reach = Math.min(2 * unread.length, file.position);
  const raw = file.readAt(file.position - reach, reach);
  let start = raw.length;
  for (let left = unread.length; left > 0; left--) start -= raw[start - 1] === LF && raw[start - 2] === CR ? 2 : 1;
  return raw.length - start;
}

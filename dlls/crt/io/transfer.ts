// Reading, writing and seeking through a descriptor, and the translations of text mode.

import { CP_UTF8, codePage } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_ACCESS_DENIED, ERROR_BROKEN_PIPE } from '../../../kernel/rtl/winerror.js';
import { type Call, kernel32, orFail, type Routine } from '../../api/index.js';
import { dosErrnoAddress } from '../../ntdll/libc/errno.js';
import { EBADF, EINVAL, ENOSPC, failure, validate } from '../../ntdll/libc/errors.js';
import { BYTES } from '../../ntdll/libc/text.js';
import {
  type Descriptor,
  descriptors,
  Encoding,
  FAPPEND,
  FCRLF,
  FDEV,
  FEOFLAG,
  FPIPE,
  FTEXT,
  LF,
} from './descriptors.js';

export const SEEK_SET = 0;
export const SEEK_CUR = 1;
export const SEEK_END = 2;
export const CTRL_Z = 0x1a;
/** A read in text mode may give less than was asked for anyway. */
const LONGEST_TEXT_READ = 1 << 26;
/** Text goes to the stack to be translated, this much at a time. */
export const TEXT_CHUNK = 4096;

export const isUnicode = (descriptor: Descriptor): boolean =>
  (descriptor.osfile & FTEXT) !== 0 && descriptor.textmode !== Encoding.Ansi;

/** Calls ReadFile, WriteFile or one of their like, and returns the count. */
function* transferBy(
  name: string,
  call: Call,
  handle: number,
  buffer: number | Uint8Array,
  count: number,
): Routine<number> {
  const { top } = call;
  const done = call.cell('DWORD');
  const succeeded = yield* kernel32[name](call, handle, buffer, count, done, null);
  call.top = top;
  if (succeeded) return done.value;
  const error = call.lastError;
  if (error === ERROR_BROKEN_PIPE && name === 'ReadFile') return 0;
  // A descriptor that is open only for the other direction is a bad one.
  if (error !== ERROR_ACCESS_DENIED) throw new Win32Error(error);
  call.memory.setU32(dosErrnoAddress(call), error);
  throw failure(EBADF);
}

export const readHandle = (call: Call, handle: number, buffer: number, count: number): Routine<number> =>
  transferBy('ReadFile', call, handle, buffer, count);
export const writeHandle = (call: Call, handle: number, bytes: Uint8Array): Routine<number> =>
  transferBy('WriteFile', call, handle, bytes, bytes.length);

/** Returns the new position. */
export function* seekHandle(call: Call, handle: number, offset: number, origin: number): Routine<number> {
  const { top } = call;
  const position = call.cell('LARGE_INTEGER');
  yield* orFail(call, kernel32.SetFilePointerEx(call, handle, BigInt(offset), position, origin));
  call.top = top;
  return Number(position.value);
}

export function* seek(call: Call, fd: number, offset: number, origin: number): Routine<number> {
  const descriptor = descriptors(call).get(fd);
  if (!(origin >= SEEK_SET && origin <= SEEK_END)) throw failure(EINVAL);
  // On Windows this does not fail, and means nothing.
  if (descriptor.osfile & (FDEV | FPIPE)) return 0;
  const position = yield* seekHandle(call, descriptor.osfhnd, offset, origin);
  descriptor.osfile &= ~FEOFLAG;
  return position;
}

function* isWideConsole(call: Call, descriptor: Descriptor): Routine<boolean> {
  if (!isUnicode(descriptor) || !(descriptor.osfile & FDEV)) return false;
  return (yield* call.scoped(() => kernel32.GetConsoleMode(call, descriptor.osfhnd, call.cell('DWORD')))) !== 0;
}

function* readRaw(call: Call, descriptor: Descriptor, buffer: number, count: number): Routine<number> {
  const early = descriptor.pipech;
  if (early === LF) return yield* readHandle(call, descriptor.osfhnd, buffer, count);
  call.memory.setU8(buffer, early);
  descriptor.pipech = LF;
  return 1 + (count > 1 ? yield* readHandle(call, descriptor.osfhnd, buffer + 1, count - 1) : 0);
}

/** A few bytes, a character for each. */
const readAhead = (call: Call, descriptor: Descriptor, count: number): Routine<string> =>
  call.withStack(count, function* (buffer) {
    return BYTES.readCounted(call.memory, buffer, yield* readRaw(call, descriptor, buffer, count));
  });

/** Decides a CR at the end of what was read. On disk, the LF of a pair is left for the next read if this one has more. */
function* finishLine(call: Call, descriptor: Descriptor, text: string, unit: number): Routine<string> {
  const next = yield* readAhead(call, descriptor, unit);
  const isPair = next === '\n\0'.slice(0, unit);
  const isDisk = !(descriptor.osfile & (FDEV | FPIPE));
  if (isPair && (!isDisk || text.length === 1 || isUnicode(descriptor))) return `${text}\n`;
  if (next === '') return text;
  if (isDisk) yield* seekHandle(call, descriptor.osfhnd, -next.length, SEEK_CUR);
  else descriptor.pipech = next.charCodeAt(0);
  return isPair ? text.slice(0, -1) : text;
}

/** A byte can become a wide character, and the last one may turn out to begin a pair. */
function* readUtf8(call: Call, descriptor: Descriptor, buffer: number, count: number): Routine<string> {
  const length = yield* readRaw(call, descriptor, buffer, Math.max(count / 2 - 1, 1));
  let bytes = BYTES.readCounted(call.memory, buffer, length);
  const tail = /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(bytes.slice(-3))?.[0];
  const missing = tail ? Math.clz32(~(tail.charCodeAt(0) << 24)) - tail.length : 0;
  if (missing > 0) bytes += yield* readAhead(call, descriptor, missing);
  return codePage(CP_UTF8).decode(BYTES.encode(bytes)).text;
}

function* readText(call: Call, descriptor: Descriptor, buffer: number, count: number): Routine<number> {
  const { memory } = call;
  const units = isUnicode(descriptor) ? WIDE : BYTES;
  const isConsole = yield* isWideConsole(call, descriptor);
  let text: string;
  if (isConsole)
    text = WIDE.readCounted(
      memory,
      buffer,
      yield* transferBy('ReadConsoleW', call, descriptor.osfhnd, buffer, count / 2),
    );
  else if (descriptor.textmode === Encoding.Utf8) text = yield* readUtf8(call, descriptor, buffer, count);
  else text = units.decode(memory.read(buffer, yield* readRaw(call, descriptor, buffer, count)));

  descriptor.osfile = (descriptor.osfile & ~FCRLF) | (text[0] === '\n' ? FCRLF : 0);
  const end = text.indexOf('\x1a');
  if (end >= 0) {
    if (!(descriptor.osfile & FDEV)) descriptor.osfile |= FEOFLAG;
    text = text.slice(0, end);
  } else if (text.endsWith('\r') && !isConsole)
    text = yield* finishLine(call, descriptor, text, descriptor.textmode === Encoding.Utf16 ? 2 : 1);
  const bytes = units.encode(text.replaceAll('\r\n', '\n')).subarray(0, count);
  memory.write(buffer, bytes);
  return bytes.length;
}

/** Returns how many bytes it read, at most `count`; none at the end. */
export function* read(call: Call, fd: number, buffer: number, count: number): Routine<number> {
  const descriptor = descriptors(call).get(fd);
  if (count === 0 || descriptor.osfile & FEOFLAG) return 0;
  validate(buffer && (!isUnicode(descriptor) || count % 2 === 0));
  if (!(descriptor.osfile & FTEXT)) return yield* readRaw(call, descriptor, buffer, count);
  return yield* readText(call, descriptor, buffer, Math.min(count, LONGEST_TEXT_READ));
}

/** The bytes that stand in the file for what a program writes. */
export function translated(descriptor: Descriptor, data: Uint8Array, encoding = descriptor.textmode): Uint8Array {
  if (!(descriptor.osfile & FTEXT)) return data;
  if (encoding === Encoding.Ansi)
    return data.includes(LF) ? BYTES.encode(BYTES.decode(data).replaceAll('\n', '\r\n')) : data;
  const text = WIDE.decode(data).replaceAll('\n', '\r\n');
  return encoding === Encoding.Utf8 ? codePage(CP_UTF8).encode(text).bytes : WIDE.encode(text);
}

function* writeText(call: Call, descriptor: Descriptor, buffer: number, count: number): Routine<number> {
  const { memory } = call;
  const isConsole = yield* isWideConsole(call, descriptor);
  let done = 0;
  while (done < count) {
    let length = Math.min(count - done, TEXT_CHUNK);
    const splitsPair =
      isUnicode(descriptor) && length < count - done && memory.u16(buffer + done + length) >> 10 === 0x37;
    if (splitsPair) length -= 2;
    const bytes = translated(descriptor, memory.read(buffer + done, length), isConsole ? Encoding.Utf16 : undefined);
    if (isConsole) yield* transferBy('WriteConsoleW', call, descriptor.osfhnd, bytes, bytes.length / 2);
    else if ((yield* writeHandle(call, descriptor.osfhnd, bytes)) < bytes.length) break;
    done += length;
  }
  return done;
}

/** Returns how many of the program's bytes it wrote. */
export function* write(call: Call, fd: number, buffer: number, count: number): Routine<number> {
  const descriptor = descriptors(call).get(fd);
  if (count === 0) return 0;
  validate(buffer && (!isUnicode(descriptor) || count % 2 === 0));
  if (descriptor.osfile & FAPPEND) yield* seek(call, fd, 0, SEEK_END);
  const written = yield* descriptor.osfile & FTEXT
    ? writeText(call, descriptor, buffer, count)
    : transferBy('WriteFile', call, descriptor.osfhnd, buffer, count);
  if (written === 0) throw failure(ENOSPC);
  return written;
}

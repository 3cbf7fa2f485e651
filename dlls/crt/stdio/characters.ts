// Text on streams, narrow and wide. Wide characters are converted by the locale only in ordinary text mode.

import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, type Result, type Routine } from '../../api/index.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { ERANGE, invalid, validate } from '../../ntdll/libc/errors.js';
import { Locale } from '../../ntdll/libc/locale.js';
import { findByte } from '../../ntdll/libc/memory.js';
import { BYTES, charAt, EOF, setCharAt, unitsIn, WEOF } from '../../ntdll/libc/text.js';
import { aliases, withoutLock } from '../../ntdll/libc/variants.js';
import { describeErrno } from '../errno.js';
import { Encoding, FTEXT, LF } from '../io/descriptors.js';
import { isUnicode } from '../io/transfer.js';
import { IOREAD, IOWRT, STDERR, STDIN, STDOUT } from './file.js';
import { type Stream, standardStream, streamAt } from './stream.js';

const isConverted = ({ descriptor }: Stream): boolean =>
  (descriptor.osfile & FTEXT) !== 0 && descriptor.textmode === Encoding.Ansi;

function encode(stream: Stream, text: string): Uint8Array {
  if (stream.call.text !== WIDE) return BYTES.encode(text);
  return isConverted(stream) ? BYTES.encode(stream.runtime.state(Locale).narrow(text)) : WIDE.encode(text);
}

function* writeThen(stream: Stream, data: Uint8Array, result: number): Routine<number> {
  yield* stream.locked(stream.write(data));
  return result;
}

function putBytes(stream: Stream, data: Uint8Array, result: number): Result {
  if (!stream.isReady(IOWRT, data.length)) return writeThen(stream, data, result);
  stream.memory.write(stream.advance(data.length), data);
  return result;
}

/** Writes text of the called function's width, and gives `result`. */
export const putText = (stream: Stream, text: string, result: number): Result =>
  putBytes(stream, encode(stream, text), result);

function putByte(stream: Stream, byte: number): Result {
  if (!stream.isReady(IOWRT, 1)) return writeThen(stream, Uint8Array.of(byte), byte);
  stream.memory.setU8(stream.advance(1), byte);
  return byte;
}

const getByte = (stream: Stream): Result =>
  stream.isReady(IOREAD, 1) ? stream.memory.u8(stream.advance(1)) : stream.locked(stream.get());

/** One character of the called function's width, or EOF. */
export function* getCharacter(stream: Stream): Routine<number> {
  const first = yield* stream.get();
  if (first === EOF || stream.call.text !== WIDE) return first;
  if (!isConverted(stream)) {
    const high = yield* stream.get();
    return high === EOF ? EOF : first | (high << 8);
  }
  const locale = stream.runtime.state(Locale);
  let bytes = String.fromCharCode(first);
  while (bytes.length < locale.sequenceLength(first)) bytes += String.fromCharCode(yield* stream.get());
  return locale.widen(bytes, false).charCodeAt(0);
}

export const ungetCharacter = (stream: Stream, code: number): boolean =>
  stream.unget(encode(stream, String.fromCharCode(code)));

function* getWide(stream: Stream): Routine<number> {
  return (yield* stream.locked(getCharacter(stream))) & WEOF;
}

/** Reads up to and with a newline, but at most `most` characters. Returns how many. */
function* readLine(stream: Stream, buffer: number, most: number): Routine<number> {
  let length = 0;
  for (let code = 0; length < most && code !== LF; length++) {
    code = yield* getCharacter(stream);
    if (code === EOF) break;
    setCharAt(stream.call, buffer, length, code);
  }
  return length;
}

function getLine(call: Call, buffer: number, size: number, file: number): Result {
  const stream = streamAt(call, file);
  validate(buffer && size > 0);
  const end =
    call.text !== WIDE &&
    stream.isReady(IOREAD, 1) &&
    findByte(call.memory, stream.next, LF, Math.min(stream.count, size - 1));
  if (!end) return getLineSlowly(stream, buffer, size);
  const length = end + 1 - stream.next;
  call.memory.copy(buffer, stream.advance(length), length);
  call.memory.setU8(buffer + length, 0);
  return buffer;
}

function* getLineSlowly(stream: Stream, buffer: number, size: number): Routine<number> {
  const length = yield* stream.locked(readLine(stream, buffer, size - 1));
  if (length === 0 && size > 1) return 0;
  setCharAt(stream.call, buffer, length, 0);
  return buffer;
}

function* getStandardLine(call: Call, buffer: number, size = Infinity): Routine<number> {
  validate(buffer && size);
  const stream = standardStream(call, STDIN);
  const length = yield* stream.locked(readLine(stream, buffer, size));
  if (length === 0) return 0;
  const kept = length - Number(charAt(call, buffer, length - 1) === LF);
  setCharAt(call, buffer, kept < size ? kept : 0, 0);
  if (kept >= size) throw invalid(ERANGE);
  return buffer;
}

/** A message from the runtime itself. */
export function report(call: Call, text: string): Routine<number> {
  const stream = standardStream(call, STDERR);
  return writeThen(stream, (isUnicode(stream.descriptor) ? WIDE : ANSI).encode(text), 0);
}

const get = (stream: Stream): Result => (stream.call.text === WIDE ? getWide(stream) : getByte(stream));

const put = (stream: Stream, code: number): Result =>
  stream.call.text === WIDE ? putText(stream, String.fromCharCode(code), code & WEOF) : putByte(stream, code & 0xff);

function unget(call: Call, given: number, file: number): number {
  const code = given & (call.text === WIDE ? WEOF : 0xff);
  return given !== EOF && code !== WEOF && ungetCharacter(streamAt(call, file), code) ? code : EOF;
}

/** For the functions that the macros call when they have counted past the end of the buffer. */
function exhausted(call: Call, file: number): Stream {
  const stream = streamAt(call, file);
  stream.setWindow(stream.next, 0);
  return stream;
}

// A wint_t is a word, so EOF is WEOF too.
export const characterIo = (): Declaration[] => [
  cdecl('int fgetc|fgetwc(FILE* stream)', (call, file) => get(streamAt(call, file)), MINUS_ONE),
  cdecl('int getc|getwc(FILE* stream)', (call, file) => get(streamAt(call, file)), MINUS_ONE),
  cdecl('int getchar|getwchar()', (call) => get(standardStream(call, STDIN)), MINUS_ONE),
  cdecl('int fputc|fputwc(int c, FILE* stream)', (call, code, file) => put(streamAt(call, file), code), MINUS_ONE),
  cdecl('int putc|putwc(int c, FILE* stream)', (call, code, file) => put(streamAt(call, file), code), MINUS_ONE),
  cdecl('int putchar|putwchar(int c)', (call, code) => put(standardStream(call, STDOUT), code), MINUS_ONE),
  cdecl('int _filbuf|_filwbuf(FILE* stream)', (call, file) => get(exhausted(call, file)), MINUS_ONE),
  cdecl('int _flsbuf|_flswbuf(int c, FILE* stream)', (call, code, file) => put(exhausted(call, file), code), MINUS_ONE),
  cdecl('int ungetc|ungetwc(int c, FILE* stream)', unget, MINUS_ONE),
  cdecl('TCHAR* fgets|fgetws(TCHAR* str, int numChars, FILE* stream)', getLine, NULL),
  cdecl('TCHAR* gets|_getws(TCHAR* buffer)', getStandardLine, NULL),
  cdecl('TCHAR* gets_s|_getws_s(TCHAR* buffer, size_t size)', getStandardLine, NULL),
  cdecl(
    'int fputs|fputws(LPCTSTR str, FILE* stream)',
    (call, text, file) => putText(streamAt(call, file), unitsIn(call, text), 0),
    MINUS_ONE,
  ),
  cdecl(
    'int puts|_putws(LPCTSTR str)',
    (call, text) => putText(standardStream(call, STDOUT), `${unitsIn(call, text)}\n`, 0),
    MINUS_ONE,
  ),
  cdecl('void perror|_wperror(LPCTSTR message)', (call, prefix) => report(call, describeErrno(call, prefix)), NULL),
  ...aliases('_fgetchar=getchar _fputchar=putchar _fgetwchar=getwchar _fputwchar=putwchar'),
  ...withoutLock('fgetc getc fputc putc fgetwc getwc fputwc putwc ungetc ungetwc'),
];

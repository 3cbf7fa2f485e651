// conio.h: the keyboard and the screen, wherever the standard streams lead.

import { FILE_SHARE_READ, FILE_SHARE_WRITE } from '../../../kernel/io/constants.js';
import { INPUT_RECORD } from '../../../kernel/layouts/console.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration, kernel32, orFail, type Routine } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { charAt, EOF, setCharAt, unitsIn, unitsOf } from '../../ntdll/libc/text.js';
import { withoutLock } from '../../ntdll/libc/variants.js';
import { LF } from '../io/descriptors.js';
import { OPEN_EXISTING } from '../io/open.js';
import { TEXT_CHUNK } from '../io/transfer.js';

/** A key with no character comes as this, and then its scan code. */
const EXTENDED_KEY = 0xe0;

const KEY_EVENT = 1;
const CR = 0x0d;
const MOST_PEEKED = 64;

class Keyboard {
  pending: number | undefined;
  readonly handles = new Map<string, number>();
}

/** Each is opened on first use, and stays open. */
function* device(call: Call, name: 'CONIN$' | 'CONOUT$'): Routine<number> {
  const { handles } = crt(call).state(Keyboard);
  const handle =
    handles.get(name) ??
    (yield* kernel32.CreateFileA(
      call,
      name,
      GENERIC_READ | GENERIC_WRITE,
      FILE_SHARE_READ | FILE_SHARE_WRITE,
      null,
      OPEN_EXISTING,
      0,
      0,
    ));
  handles.set(name, handle);
  return handle;
}

export function* toConsole(call: Call, text: string): Routine<number> {
  const screen = yield* device(call, 'CONOUT$');
  const written = call.cell('DWORD');
  for (let done = 0; done < text.length; done += TEXT_CHUNK) {
    const part = text.slice(done, done + TEXT_CHUNK);
    yield* orFail(call, kernel32.WriteConsole(call, screen, unitsOf(call).encode(part), part.length, written, null));
  }
  return text.length;
}

function* hasKey(call: Call): Routine<boolean> {
  if (crt(call).state(Keyboard).pending !== undefined) return true;
  const [records, count] = [call.alloca(MOST_PEEKED * INPUT_RECORD.size), call.cell('DWORD')];
  yield* kernel32.PeekConsoleInput(call, yield* device(call, 'CONIN$'), records, MOST_PEEKED, count);
  return Array.from({ length: count.value }, (_, index) =>
    INPUT_RECORD.at(call.memory, records + index * INPUT_RECORD.size),
  ).some(isPress);
}

const isPress = ({ EventType, bKeyDown }: ViewOf<typeof INPUT_RECORD>): boolean =>
  EventType === KEY_EVENT && bKeyDown !== 0;

function* getKey(call: Call): Routine<number> {
  const keyboard = crt(call).state(Keyboard);
  const { pending } = keyboard;
  keyboard.pending = undefined;
  if (pending !== undefined) return pending;
  const [input, record, count] = [yield* device(call, 'CONIN$'), call.local(INPUT_RECORD), call.cell('DWORD')];
  while (!isPress(record))
    if (!(yield* kernel32.ReadConsoleInput(call, input, record, 1, count)) || count.value === 0) return EOF;
  if (record.uChar) return call.text === WIDE ? record.uChar : record.uChar & 0xff;
  keyboard.pending = record.wVirtualScanCode;
  return EXTENDED_KEY;
}

function* putKey(call: Call, code: number): Routine<number> {
  if (code !== EOF) yield* toConsole(call, String.fromCharCode(code));
  return code;
}

export function* getEchoed(call: Call): Routine<number> {
  const isPutBack = crt(call).state(Keyboard).pending !== undefined;
  const code = yield* call.scoped(() => getKey(call));
  return isPutBack ? code : yield* call.scoped(() => putKey(call, code));
}

export function ungetKey(call: Call, code: number): number {
  const keyboard = crt(call).state(Keyboard);
  if (code === EOF || keyboard.pending !== undefined) return EOF;
  keyboard.pending = code;
  return code;
}

/** Reads a line, and keeps as much of it as fits. Returns its length. */
function* getLine(call: Call, buffer: number, size: number): Routine<number> {
  validate(buffer && size);
  const [input, next, count] = [yield* device(call, 'CONIN$'), call.cell('WCHAR'), call.cell('DWORD')];
  let length = 0;
  while (
    (yield* orFail(call, kernel32.ReadConsole(call, input, next, 1, count, null))) &&
    count.value &&
    next.value !== LF
  )
    if (next.value !== CR && length < size - 1) setCharAt(call, buffer, length++, next.value);
  setCharAt(call, buffer, length, 0);
  return length;
}

export const consoleIo = (): Declaration[] => [
  cdecl('int _kbhit()', hasKey),
  cdecl('int _getch|_getwch()', getKey),
  cdecl('int _getche|_getwche()', getEchoed, MINUS_ONE),
  cdecl('int _ungetch|_ungetwch(int c)', ungetKey),
  cdecl('int _putch|_putwch(int c)', putKey, MINUS_ONE),
  cdecl(
    'int _cputs|_cputws(LPCTSTR str)',
    function* (call, text) {
      yield* toConsole(call, unitsIn(call, text));
      return 0;
    },
    MINUS_ONE,
  ),
  // The buffer begins with its size, and then gets the length and the text.
  cdecl(
    'TCHAR* _cgets|_cgetws(TCHAR* buffer)',
    function* (call, buffer) {
      validate(buffer);
      const text = buffer + 2 * call.text.unit;
      setCharAt(call, buffer, 1, yield* getLine(call, text, charAt(call, buffer)));
      return text;
    },
    NULL,
  ),
  cdecl(
    'errno_t _cgets_s|_cgetws_s(TCHAR* buffer, size_t size, _Out_ size_t* pSizeRead)',
    function* (call, buffer, size, length) {
      validate(length.address);
      length.value = yield* getLine(call, buffer, size);
      return 0;
    },
    ERRNO,
  ),
  ...withoutLock('_getch _getwch _getche _getwche _ungetch _ungetwch _putch _putwch'),
];

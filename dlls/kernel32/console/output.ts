// Writing to the console, and its buffers with their cursor, colours and size.
import { ConsoleSetting } from '../../../kernel/io/console/constants.js';
import { coordOf, pointOf } from '../../../kernel/layouts/console.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import { type Declaration, INVALID_HANDLE_VALUE, nt, stdcall } from '../../api/index.js';
import { check, query, SMALL_RECT, set } from './client.js';

const CONSOLE_SCREEN_BUFFER_INFO = struct('_CONSOLE_SCREEN_BUFFER_INFO', {
  dwSize: 'Uint4B',
  dwCursorPosition: 'Uint4B',
  wAttributes: 'Uint2B',
  srWindow: SMALL_RECT,
  dwMaximumWindowSize: struct('_COORD', { X: 'Int2B', Y: 'Int2B' }),
});
const CONSOLE_CURSOR_INFO = struct('_CONSOLE_CURSOR_INFO', { dwSize: 'Uint4B', bVisible: 'Int4B' });
const CONSOLE_FONT_INFO = struct('_CONSOLE_FONT_INFO', { nFont: 'Uint4B', dwFontSize: 'Uint4B' });
const SECURITY_ATTRIBUTES = struct('_SECURITY_ATTRIBUTES', {
  nLength: 'Uint4B',
  lpSecurityDescriptor: 'Ptr Void',
  bInheritHandle: 'Int4B',
});
const CONSOLE_TEXTMODE_BUFFER = 1;
const CONSOLE_WINDOWED_MODE = 2;
/** The one font is XP's default raster font. */
const FONT_SIZE = coordOf(8, 12);

export const output: Declaration[] = [
  stdcall(
    `BOOL WriteConsole[AW](HANDLE hConsoleOutput, LPCVOID lpBuffer, DWORD nNumberOfCharsToWrite,
      _Out_opt_ LPDWORD lpNumberOfCharsWritten, _Ignored_ LPVOID lpReserved)`,
    function* (call, handle, buffer, length, count) {
      yield* nt.NtConsoleWrite(call, handle, buffer, length, call.text === WIDE);
      count.value = length;
      return true;
    },
    { probes: true },
  ),
  stdcall(
    `HANDLE CreateConsoleScreenBuffer(_Ignored_ DWORD dwDesiredAccess, _Ignored_ DWORD dwShareMode,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes, DWORD dwFlags, _Ignored_ LPVOID lpScreenBufferData)`,
    function* (call, attributes, kind) {
      check(kind === CONSOLE_TEXTMODE_BUFFER);
      const handle = call.cell('HANDLE');
      yield* nt.NtConsoleCreateScreen(
        call,
        handle,
        attributes !== 0 && SECURITY_ATTRIBUTES.at(call.memory, attributes).bInheritHandle !== 0,
      );
      return handle.value;
    },
    { failure: INVALID_HANDLE_VALUE },
  ),
  stdcall('BOOL SetConsoleActiveScreenBuffer(HANDLE hConsoleOutput)', (call, handle) =>
    set(call, handle, ConsoleSetting.IsActive, true),
  ),
  stdcall(
    'BOOL GetConsoleScreenBufferInfo(HANDLE hConsoleOutput, PCONSOLE_SCREEN_BUFFER_INFO lpConsoleScreenBufferInfo)',
    function* (call, handle, address) {
      const dwSize = yield* query(call, handle, ConsoleSetting.Size);
      const dwCursorPosition = yield* query(call, handle, ConsoleSetting.CursorPosition);
      const wAttributes = yield* query(call, handle, ConsoleSetting.Attributes);
      const { x, y } = pointOf(dwSize);
      const info = assign(CONSOLE_SCREEN_BUFFER_INFO.at(call.memory, address), {
        dwSize,
        dwCursorPosition,
        wAttributes,
      });
      assign(info.dwMaximumWindowSize, { X: x, Y: y });
      assign(info.srWindow, { Left: 0, Top: 0, Right: x - 1, Bottom: y - 1 });
      return true;
    },
  ),
  stdcall('BOOL SetConsoleTextAttribute(HANDLE hConsoleOutput, WORD wAttributes)', (call, handle, attributes) =>
    set(call, handle, ConsoleSetting.Attributes, attributes),
  ),
  stdcall('BOOL SetConsoleCursorPosition(HANDLE hConsoleOutput, COORD dwCursorPosition)', (call, handle, coord) =>
    set(call, handle, ConsoleSetting.CursorPosition, coord),
  ),
  stdcall(
    'BOOL GetConsoleCursorInfo(HANDLE hConsoleOutput, PCONSOLE_CURSOR_INFO lpConsoleCursorInfo)',
    function* (call, handle, address) {
      const dwSize = yield* query(call, handle, ConsoleSetting.CursorSize);
      const bVisible = yield* query(call, handle, ConsoleSetting.CursorVisible);
      CONSOLE_CURSOR_INFO.initialize(call.memory, address, { dwSize, bVisible });
      return true;
    },
  ),
  stdcall(
    'BOOL SetConsoleCursorInfo(HANDLE hConsoleOutput, CONSOLE_CURSOR_INFO* lpConsoleCursorInfo)',
    function* (call, handle, address) {
      const { dwSize, bVisible } = CONSOLE_CURSOR_INFO.at(call.memory, address);
      yield* set(call, handle, ConsoleSetting.CursorSize, dwSize);
      return yield* set(call, handle, ConsoleSetting.CursorVisible, bVisible);
    },
  ),
  stdcall('COORD GetLargestConsoleWindowSize(HANDLE hConsoleOutput)', (call, handle) =>
    query(call, handle, ConsoleSetting.Size),
  ),
  stdcall('BOOL SetConsoleScreenBufferSize(HANDLE hConsoleOutput, COORD dwSize)', (call, handle, size) =>
    set(call, handle, ConsoleSetting.Size, size),
  ),
  stdcall(
    'BOOL SetConsoleWindowInfo(HANDLE hConsoleOutput, BOOL bAbsolute, SMALL_RECT* lpConsoleWindow)',
    function* (call, handle, isAbsolute, address) {
      const size = yield* query(call, handle, ConsoleSetting.Size);
      const { Left, Top, Right, Bottom } = SMALL_RECT.at(call.memory, address);
      return check(Left === 0 && Top === 0 && coordOf(Right + 1, Bottom + 1) === (isAbsolute ? size : coordOf(1, 1)));
    },
  ),
  // A terminal has no full screen.
  stdcall(
    'BOOL SetConsoleDisplayMode(HANDLE hConsoleOutput, DWORD dwFlags, _Out_opt_ PCOORD lpNewScreenBufferDimensions)',
    function* (call, handle, mode, size) {
      size.value = yield* query(call, handle, ConsoleSetting.Size);
      return check(mode === CONSOLE_WINDOWED_MODE);
    },
  ),
  stdcall('BOOL GetConsoleDisplayMode(_Out_ LPDWORD lpModeFlags)', (_call, flags) => {
    flags.value = 0;
    return true;
  }),
  stdcall('DWORD GetNumberOfConsoleFonts()', () => 1),
  stdcall('COORD GetConsoleFontSize(HANDLE hConsoleOutput, DWORD nFont)', function* (call, handle, font) {
    yield* query(call, handle, ConsoleSetting.Size);
    return check(font === 0) && FONT_SIZE;
  }),
  stdcall('BOOL SetConsoleFont(HANDLE hConsoleOutput, DWORD nFont)', function* (call, handle, font) {
    yield* query(call, handle, ConsoleSetting.Size);
    return check(font === 0);
  }),
  // XP gives the window's size here, in characters.
  stdcall(
    'BOOL GetCurrentConsoleFont(HANDLE hConsoleOutput, _Ignored_ BOOL bMaximumWindow, PCONSOLE_FONT_INFO lpConsoleCurrentFont)',
    function* (call, handle, address) {
      CONSOLE_FONT_INFO.initialize(call.memory, address, {
        dwFontSize: yield* query(call, handle, ConsoleSetting.Size),
      });
      return true;
    },
  ),
];

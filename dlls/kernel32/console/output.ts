// Writing to the console, and its cursor, colours and size.
import { ConsoleOutput } from '../../../kernel/io/console/files.js';
import type { Screen } from '../../../kernel/io/console/screen.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { consoleOf } from './settings.js';

export const SMALL_RECT = struct('_SMALL_RECT', { Left: 'Int2B', Top: 'Int2B', Right: 'Int2B', Bottom: 'Int2B' });
const COORD = struct('_COORD', { X: 'Int2B', Y: 'Int2B' });
const CONSOLE_SCREEN_BUFFER_INFO = struct('_CONSOLE_SCREEN_BUFFER_INFO', {
  dwSize: COORD,
  dwCursorPosition: COORD,
  wAttributes: 'Uint2B',
  srWindow: SMALL_RECT,
  dwMaximumWindowSize: COORD,
});
const CONSOLE_CURSOR_INFO = struct('_CONSOLE_CURSOR_INFO', { dwSize: 'Uint4B', bVisible: 'Int4B' });
const FULL_CURSOR = 100;

export interface Point {
  x: number;
  y: number;
}

/** A COORD that was passed by value. */
export const pointOf = (coord: number): Point => ({ x: (coord << 16) >> 16, y: coord >> 16 });
const sizeCoord = ({ columns, rows }: Screen): number => columns | (rows << 16);

export const screenOf = (call: Call, handle: number): Screen => call.handles.get(handle, ConsoleOutput).screen;

function check(isValid: boolean): true {
  if (!isValid) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return true;
}

export const output: Declaration[] = [
  stdcall(
    `BOOL WriteConsole[AW](HANDLE hConsoleOutput, LPCVOID lpBuffer, DWORD nNumberOfCharsToWrite,
      LPDWORD lpNumberOfCharsWritten, LPVOID lpReserved)`,
    function* (call, handle, buffer, length, count) {
      const file = call.handles.get(handle, ConsoleOutput);
      if (call.text === WIDE)
        call.kernel.io.console.writeText(WIDE.readCounted(call.memory, buffer, length), file.stream, file.screen);
      else yield* file.write(call.thread, call.memory.read(buffer, length));
      call.output(count, length);
      return true;
    },
    { probes: true },
  ),
  stdcall(
    'BOOL GetConsoleScreenBufferInfo(HANDLE hConsoleOutput, PCONSOLE_SCREEN_BUFFER_INFO lpConsoleScreenBufferInfo)',
    (call, handle, address) => {
      const { columns, rows, x, y, attributes } = screenOf(call, handle);
      const info = CONSOLE_SCREEN_BUFFER_INFO.initialize(call.memory, address, { wAttributes: attributes });
      for (const size of [info.dwSize, info.dwMaximumWindowSize]) Object.assign(size, { X: columns, Y: rows });
      Object.assign(info.dwCursorPosition, { X: Math.min(x, columns - 1), Y: y });
      Object.assign(info.srWindow, { Right: columns - 1, Bottom: rows - 1 });
      return true;
    },
  ),
  stdcall('BOOL SetConsoleTextAttribute(HANDLE hConsoleOutput, WORD wAttributes)', (call, handle, attributes) => {
    screenOf(call, handle).attributes = attributes;
    return true;
  }),
  stdcall('BOOL SetConsoleCursorPosition(HANDLE hConsoleOutput, COORD dwCursorPosition)', (call, handle, coord) => {
    const screen = screenOf(call, handle);
    const { x, y } = pointOf(coord);
    check(screen.contains(x, y));
    call.kernel.io.console.show(screen, screen.moveTo(x, y));
    return true;
  }),
  stdcall(
    'BOOL GetConsoleCursorInfo(HANDLE hConsoleOutput, PCONSOLE_CURSOR_INFO lpConsoleCursorInfo)',
    (call, handle, address) => {
      const { size, isVisible } = consoleOf(call, handle, ConsoleOutput).cursor;
      CONSOLE_CURSOR_INFO.initialize(call.memory, address, { dwSize: size, bVisible: Number(isVisible) });
      return true;
    },
  ),
  stdcall(
    'BOOL SetConsoleCursorInfo(HANDLE hConsoleOutput, CONSOLE_CURSOR_INFO* lpConsoleCursorInfo)',
    (call, handle, address) => {
      const console = consoleOf(call, handle, ConsoleOutput);
      const { dwSize, bVisible } = CONSOLE_CURSOR_INFO.at(call.memory, address);
      check(dwSize > 0 && dwSize <= FULL_CURSOR);
      console.cursor.size = dwSize;
      console.showCursor(bVisible !== 0);
      return true;
    },
  ),
  stdcall('COORD GetLargestConsoleWindowSize(HANDLE hConsoleOutput)', (call, handle) =>
    sizeCoord(screenOf(call, handle)),
  ),
  // The terminal's size is not the guest's to change.
  stdcall('BOOL SetConsoleScreenBufferSize(HANDLE hConsoleOutput, COORD dwSize)', (call, handle, size) =>
    check(size === sizeCoord(screenOf(call, handle))),
  ),
  stdcall(
    'BOOL SetConsoleWindowInfo(HANDLE hConsoleOutput, BOOL bAbsolute, SMALL_RECT* lpConsoleWindow)',
    (call, handle, isAbsolute, address) => {
      const { columns, rows } = screenOf(call, handle);
      const { Left, Top, Right, Bottom } = SMALL_RECT.at(call.memory, address);
      return check(
        Left === 0 && Top === 0 && Right === (isAbsolute ? columns - 1 : 0) && Bottom === (isAbsolute ? rows - 1 : 0),
      );
    },
  ),
];

// Reading the console, as text or as key events.
import type { Console, KeyEvent } from '../../../kernel/io/console/console.js';
import { ConsoleInput } from '../../../kernel/io/console/files.js';
import { codePage } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_BROKEN_PIPE } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { consoleOf } from './settings.js';

const KEY_EVENT = 1;
const INPUT_RECORD = struct('_INPUT_RECORD', {
  EventType: 'Uint2B',
  bKeyDown: 'Int4B',
  wRepeatCount: 'Uint2B',
  wVirtualKeyCode: 'Uint2B',
  wVirtualScanCode: 'Uint2B',
  uChar: 'Uint2B',
  dwControlKeyState: 'Uint4B',
});
const MOST_WRITTEN_EVENTS = 1 << 16;

/** A character as the A or the W form has it. */
export const characterCode = ({ text }: Call, character: string, page: number): number =>
  (text === WIDE ? character.charCodeAt(0) : codePage(page).encode(character).bytes[0]) || 0;

export const characterOf = ({ text }: Call, code: number, page: number): string =>
  text === WIDE ? String.fromCharCode(code) : codePage(page).decode(Uint8Array.of(code)).text;

function watchedConsole(call: Call, handle: number): Console {
  const console = consoleOf(call, handle, ConsoleInput);
  console.watchKeys(call.thread);
  return console;
}

function returnEvents(call: Call, events: KeyEvent[], buffer: number, count: number): boolean {
  for (const [index, event] of events.entries())
    INPUT_RECORD.initialize(call.memory, buffer + index * INPUT_RECORD.size, {
      EventType: KEY_EVENT,
      bKeyDown: Number(event.isDown),
      wRepeatCount: 1,
      wVirtualKeyCode: event.virtualKey,
      wVirtualScanCode: event.scanCode,
      uChar: characterCode(call, event.character, call.kernel.io.console.inputCodePage),
      dwControlKeyState: event.modifiers,
    });
  call.memory.setU32(count, events.length);
  return true;
}

/** Only key events are kept. */
function readEvent(call: Call, address: number): KeyEvent[] {
  const record = INPUT_RECORD.at(call.memory, address);
  if (record.EventType !== KEY_EVENT) return [];
  const character = characterOf(call, record.uChar, call.kernel.io.console.inputCodePage).replace('\0', '');
  const { wVirtualKeyCode: virtualKey, wVirtualScanCode: scanCode, dwControlKeyState: modifiers } = record;
  return [{ character, virtualKey, scanCode, modifiers, isDown: record.bKeyDown !== 0 }];
}

export const input: Declaration[] = [
  stdcall(
    `BOOL ReadConsole[AW](HANDLE hConsoleInput, LPVOID lpBuffer, DWORD nNumberOfCharsToRead,
      LPDWORD lpNumberOfCharsRead, PCONSOLE_READCONSOLE_CONTROL pInputControl)`,
    function* (call, handle, buffer, length, count) {
      const console = consoleOf(call, handle, ConsoleInput);
      const { keyboard } = console;
      const { data } = yield* keyboard.perform(call.thread, (irp) => {
        if (call.text !== WIDE) return keyboard.startRead(irp, length);
        console.requestText(irp, () => {
          irp.complete(STATUS_SUCCESS, WIDE.encode(console.typed.slice(0, length)));
          console.typed = console.typed.slice(length);
        });
      });
      call.memory.write(buffer, data);
      call.output(count, data.length / call.text.unit);
      return true;
    },
    { probes: true },
  ),
  stdcall(
    'BOOL ReadConsoleInput[AW](HANDLE hConsoleInput, PINPUT_RECORD lpBuffer, DWORD nLength, LPDWORD lpNumberOfEventsRead)',
    function* (call, handle, buffer, length, count) {
      const console = watchedConsole(call, handle);
      yield* console.waitForEvent(call.thread);
      if (console.events.length === 0) throw new Win32Error(ERROR_BROKEN_PIPE);
      return returnEvents(call, console.takeEvents(length), buffer, count);
    },
    { probes: true },
  ),
  stdcall(
    'BOOL PeekConsoleInput[AW](HANDLE hConsoleInput, PINPUT_RECORD lpBuffer, DWORD nLength, LPDWORD lpNumberOfEventsRead)',
    (call, handle, buffer, length, count) =>
      returnEvents(call, watchedConsole(call, handle).events.slice(0, length), buffer, count),
    { probes: true },
  ),
  stdcall(
    'BOOL WriteConsoleInput[AW](HANDLE hConsoleInput, INPUT_RECORD* lpBuffer, DWORD nLength, LPDWORD lpNumberOfEventsWritten)',
    (call, handle, buffer, wanted, count) => {
      const console = consoleOf(call, handle, ConsoleInput);
      const length = Math.min(wanted, MOST_WRITTEN_EVENTS);
      for (let index = 0; index < length; index++)
        console.addEvents(readEvent(call, buffer + index * INPUT_RECORD.size));
      call.memory.setU32(count, length);
      return true;
    },
    { probes: true },
  ),
  stdcall(
    'BOOL GetNumberOfConsoleInputEvents(HANDLE hConsoleInput, LPDWORD lpNumberOfEvents)',
    (call, handle, count) => {
      call.memory.setU32(count, watchedConsole(call, handle).events.length);
      return true;
    },
  ),
  stdcall('BOOL FlushConsoleInputBuffer(HANDLE hConsoleInput)', (call, handle) => {
    consoleOf(call, handle, ConsoleInput).takeEvents(Infinity);
    return true;
  }),
  // The terminal passes on no mouse.
  stdcall('BOOL GetNumberOfConsoleMouseButtons(LPDWORD lpNumberOfMouseButtons)', (call, result) => {
    call.memory.setU32(result, 0);
    return true;
  }),
];

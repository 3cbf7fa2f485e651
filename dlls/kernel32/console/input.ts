// Reading the console, as text or as key events.
import { CONSOLE_READ_NOREMOVE, CONSOLE_READ_NOWAIT, ConsoleSetting } from '../../../kernel/io/console/constants.js';
import { INPUT_RECORD } from '../../../kernel/layouts/console.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { codingOf, query, set } from './client.js';

const CONSOLE_READCONSOLE_CONTROL = struct('_CONSOLE_READCONSOLE_CONTROL', {
  nLength: 'Uint4B',
  nInitialChars: 'Uint4B',
});
const MOST_WRITTEN_EVENTS = 1 << 16;

function* readEvents(
  call: Call,
  handle: number,
  buffer: number,
  length: number,
  count: Cell,
  flags = 0,
): Routine<true> {
  yield* nt.NtConsoleReadEvents(call, handle, buffer, length, flags, count);
  const { fromWide } = yield* codingOf(call, ConsoleSetting.InputCodePage);
  for (let index = Math.min(count.value, length) - 1; index >= 0; index--) {
    const record = INPUT_RECORD.atIndex(call.memory, buffer, index);
    record.uChar = fromWide(record.uChar);
  }
  return true;
}

export const input: Declaration[] = [
  stdcall(
    `BOOL ReadConsole[AW](HANDLE hConsoleInput, LPVOID lpBuffer, DWORD nNumberOfCharsToRead,
      LPDWORD lpNumberOfCharsRead, PCONSOLE_READCONSOLE_CONTROL pInputControl)`,
    function* (call, handle, buffer, length, count, control) {
      const isWide = call.text === WIDE;
      if (isWide && control && CONSOLE_READCONSOLE_CONTROL.at(call.memory, control).nInitialChars)
        throw unimplemented('reading a line that is already begun');
      yield* nt.NtConsoleRead(call, handle, buffer, length, isWide, count);
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL ReadConsoleInput[AW](HANDLE hConsoleInput, PINPUT_RECORD lpBuffer, DWORD nLength, _Out_ LPDWORD lpNumberOfEventsRead)',
    readEvents,
  ),
  stdcall(
    `BOOL ReadConsoleInputEx[AW](HANDLE hConsoleInput, PINPUT_RECORD lpBuffer, DWORD nLength,
      _Out_ LPDWORD lpNumberOfEventsRead, USHORT wFlags)`,
    readEvents,
  ),
  stdcall(
    'BOOL PeekConsoleInput[AW](HANDLE hConsoleInput, PINPUT_RECORD lpBuffer, DWORD nLength, _Out_ LPDWORD lpNumberOfEventsRead)',
    (call, ...request) => readEvents(call, ...request, CONSOLE_READ_NOREMOVE | CONSOLE_READ_NOWAIT),
  ),
  stdcall(
    'BOOL WriteConsoleInput[AW](HANDLE hConsoleInput, INPUT_RECORD* lpBuffer, DWORD nLength, _Out_ LPDWORD lpNumberOfEventsWritten)',
    function* (call, handle, buffer, wanted, count) {
      const { toWide } = yield* codingOf(call, ConsoleSetting.InputCodePage);
      const length = Math.min(wanted, MOST_WRITTEN_EVENTS);
      const record = call.local(INPUT_RECORD);
      for (let index = 0; index < length; index++) {
        call.memory.write(record.address, call.memory.read(buffer + index * INPUT_RECORD.size, INPUT_RECORD.size));
        record.uChar = toWide(record.uChar);
        yield* nt.NtConsoleWriteEvent(call, handle, record);
      }
      count.value = length;
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL GetNumberOfConsoleInputEvents(HANDLE hConsoleInput, _Out_ LPDWORD lpNumberOfEvents)',
    function* (call, handle, count) {
      count.value = yield* query(call, handle, ConsoleSetting.EventCount);
      return true;
    },
  ),
  stdcall('BOOL FlushConsoleInputBuffer(HANDLE hConsoleInput)', (call, handle) =>
    set(call, handle, ConsoleSetting.EventCount, 0),
  ),
  // The terminal passes on no mouse.
  stdcall('BOOL GetNumberOfConsoleMouseButtons(_Out_ LPDWORD lpNumberOfMouseButtons)', (_call, count) => {
    count.value = 0;
    return true;
  }),
];

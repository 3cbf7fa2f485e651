// The console's modes, code pages and title. Only a handle to a terminal is a console handle.

import { type Console, ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT } from '../../../kernel/io/console/console.js';
import { ConsoleInput, ConsoleOutput } from '../../../kernel/io/console/files.js';
import { LONGEST_PATH } from '../../../kernel/io/path.js';
import { findCodePage } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_ACCESS_DENIED, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { alwaysFails } from '../../results.js';

/** Up to ENABLE_AUTO_POSITION, and up to ENABLE_LVB_GRID_WORLDWIDE. */
const INPUT_MODES = 0x1ff;
const OUTPUT_MODES = 0x1f;
/** Those below are aliases, such as CP_OEMCP. */
const LOWEST_CODE_PAGE = 37;

export function consoleOf(call: Call, handle: number, kind: typeof ConsoleInput | typeof ConsoleOutput): Console {
  call.handles.get<ConsoleInput | ConsoleOutput>(handle, kind);
  return call.kernel.io.console;
}

const isInput = ({ handles }: Call, handle: number): boolean => handles.open(handle).object instanceof ConsoleInput;

function setMode(call: Call, handle: number, mode: number): boolean {
  if (!isInput(call, handle)) {
    const console = consoleOf(call, handle, ConsoleOutput);
    if (mode & ~OUTPUT_MODES) throw new Win32Error(ERROR_INVALID_PARAMETER);
    console.outputMode = mode;
    return true;
  }
  const { console } = call.kernel.io;
  if (mode & ~INPUT_MODES || (mode & ENABLE_ECHO_INPUT && !(mode & ENABLE_LINE_INPUT)))
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  console.inputMode = mode;
  if (!(mode & ENABLE_ECHO_INPUT)) console.watchKeys(call.thread);
  return true;
}

function setCodePage({ kernel }: Call, which: 'inputCodePage' | 'outputCodePage', id: number): boolean {
  if (id < LOWEST_CODE_PAGE || !findCodePage(id)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  kernel.io.console[which] = id;
  return true;
}

export const settings: Declaration[] = [
  stdcall('BOOL GetConsoleMode(HANDLE hConsoleHandle, LPDWORD lpMode)', (call, handle, result) => {
    const mode = isInput(call, handle)
      ? call.kernel.io.console.inputMode
      : consoleOf(call, handle, ConsoleOutput).outputMode;
    call.memory.setU32(result, mode);
    return true;
  }),
  stdcall('BOOL SetConsoleMode(HANDLE hConsoleHandle, DWORD dwMode)', setMode),
  stdcall('UINT GetConsoleCP()', ({ kernel }) => kernel.io.console.inputCodePage),
  stdcall('UINT GetConsoleOutputCP()', ({ kernel }) => kernel.io.console.outputCodePage),
  stdcall('BOOL SetConsoleCP(UINT wCodePageID)', (call, id) => setCodePage(call, 'inputCodePage', id)),
  stdcall('BOOL SetConsoleOutputCP(UINT wCodePageID)', (call, id) => setCodePage(call, 'outputCodePage', id)),
  stdcall('BOOL SetConsoleTitle[AW](LPCTSTR lpConsoleTitle)', ({ kernel }, title) => {
    kernel.io.console.title = (title ?? '').slice(0, LONGEST_PATH);
    return true;
  }),
  stdcall(
    'DWORD GetConsoleTitle[AW](LPTSTR lpConsoleTitle, DWORD nSize)',
    ({ kernel, memory, process, text }, buffer, capacity) => {
      const title = kernel.io.console.title || process.path;
      if (capacity > 0) text.write(memory, buffer, title.slice(0, capacity - 1));
      return capacity > 0 ? title.length : 0;
    },
  ),
  stdcall('HWND GetConsoleWindow()', () => 0),
  // There is one console, and every process has it.
  stdcall('BOOL AllocConsole()', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('BOOL AttachConsole(DWORD dwProcessId)', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('BOOL FreeConsole()', ({ handles, process }) => {
    for (const handle of handles.table.handles()) {
      const { object } = handles.open(handle);
      if (object instanceof ConsoleInput || object instanceof ConsoleOutput) handles.close(handle);
    }
    process.parameters.ConsoleHandle = 0;
    return true;
  }),
];

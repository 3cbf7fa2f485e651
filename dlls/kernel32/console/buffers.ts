// Further screen buffers, of which the terminal shows one.
import { ConsoleOutput } from '../../../kernel/io/console/files.js';
import { Screen } from '../../../kernel/io/console/screen.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Declaration, INVALID_HANDLE_VALUE, objectAttributes, stdcall } from '../../api/index.js';
import { screenOf } from './output.js';

const CONSOLE_TEXTMODE_BUFFER = 1;

export const screenBuffers: Declaration[] = [
  stdcall(
    `HANDLE CreateConsoleScreenBuffer(DWORD dwDesiredAccess, DWORD dwShareMode, LPSECURITY_ATTRIBUTES lpSecurityAttributes,
      DWORD dwFlags, LPVOID lpScreenBufferData)`,
    ({ kernel, memory, handles }, _access, _share, attributes, kind) => {
      const { screenStream, activeScreen } = kernel.io.console;
      if (kind !== CONSOLE_TEXTMODE_BUFFER) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (!screenStream) throw new Win32Error(ERROR_INVALID_HANDLE);
      const flags = objectAttributes(memory, attributes).inherit ? OBJ_INHERIT : 0;
      const screen = new Screen(activeScreen.columns, activeScreen.rows);
      return handles.adopt(new ConsoleOutput(kernel, screenStream, screen), undefined, flags);
    },
    { failure: INVALID_HANDLE_VALUE },
  ),
  stdcall('BOOL SetConsoleActiveScreenBuffer(HANDLE hConsoleOutput)', (call, handle) => {
    call.kernel.io.console.activate(screenOf(call, handle));
    return true;
  }),
];

// The console's modes and code pages, and its handles.
import { ConsoleSetting } from '../../../kernel/io/console/constants.js';
import { isSuccess } from '../../../kernel/rtl/errors.js';
import { baseName } from '../../../kernel/rtl/paths.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import { ERROR_ACCESS_DENIED, ERROR_BUFFER_OVERFLOW } from '../../../kernel/rtl/winerror.js';
import {
  alias,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  nt,
  SECURITY_ATTRIBUTES,
  statusOf,
  stdcall,
} from '../../api/index.js';
import { alwaysFails } from '../../results.js';
import { check, query, set } from './client.js';

const CONSOLE_SELECTION_INFO_SIZE = 16;
const OPEN_EXISTING = 3;
const LONGEST_INPUT_NAME = 255;

/** Whose aliases and history apply to what the process reads. */
class InputName {
  text: string | null = null;
}

export const settings: Declaration[] = [
  stdcall('BOOL GetConsoleMode(HANDLE hConsoleHandle, _Out_ LPDWORD lpMode)', function* (call, handle, mode) {
    mode.value = yield* query(call, handle, ConsoleSetting.Mode);
    return true;
  }),
  stdcall('BOOL SetConsoleMode(HANDLE hConsoleHandle, DWORD dwMode)', (call, handle, mode) =>
    set(call, handle, ConsoleSetting.Mode, mode),
  ),
  stdcall('UINT GetConsoleCP()', (call) => query(call, 0, ConsoleSetting.InputCodePage)),
  stdcall('UINT GetConsoleOutputCP()', (call) => query(call, 0, ConsoleSetting.OutputCodePage)),
  stdcall('BOOL SetConsoleCP(UINT wCodePageID)', (call, id) => set(call, 0, ConsoleSetting.InputCodePage, id)),
  stdcall('BOOL SetConsoleOutputCP(UINT wCodePageID)', (call, id) => set(call, 0, ConsoleSetting.OutputCodePage, id)),
  stdcall('BOOL GetConsoleKeyboardLayoutName[AW](LPTSTR pszLayout)', ({ memory, text }, buffer) => {
    text.write(memory, buffer, '00000409');
    return true;
  }),
  // The terminal keeps its selection, and its window, to itself.
  stdcall('BOOL GetConsoleSelectionInfo(PCONSOLE_SELECTION_INFO lpConsoleSelectionInfo)', ({ memory }, address) => {
    memory.fill(address, CONSOLE_SELECTION_INFO_SIZE);
    return true;
  }),
  stdcall('HWND GetConsoleWindow()', () => 0),
  // There is one console, and every process has it.
  stdcall('BOOL AllocConsole()', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('BOOL AttachConsole(_Ignored_ DWORD dwProcessId)', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('BOOL FreeConsole()', function* (call) {
    yield* nt.NtConsoleDetach(call);
    call.process.parameters.ConsoleHandle = 0;
    return true;
  }),
  stdcall('BOOL VerifyConsoleIoHandle(HANDLE hIoHandle)', function* (call, handle) {
    return isSuccess(yield* statusOf(nt.NtConsoleQuery(call, handle, ConsoleSetting.Mode, call.cell('ULONG'))));
  }),
  stdcall(
    'HANDLE OpenConsoleW(LPCWSTR Name, DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwShareMode)',
    (call, name, access, inherits, share) => {
      check(/^CON(IN|OUT)\$$/i.test(name ?? ''));
      const security = call.local(SECURITY_ATTRIBUTES, { bInheritHandle: Number(inherits) });
      return kernel32.CreateFileW(call, name, access, share, security, OPEN_EXISTING, 0, 0);
    },
    { failure: INVALID_HANDLE_VALUE },
  ),
  stdcall('HANDLE GetConsoleInputWaitHandle()', (call) => call.process.parameters.StandardInput),
  // The terminal keeps the lines that were typed, so no program has a history here.
  stdcall('DWORD GetConsoleCommandHistoryLength[AW](_Ignored_ LPCTSTR ExeName)', () => 0),
  stdcall(
    'DWORD GetConsoleCommandHistory[AW](_Ignored_ LPTSTR Commands, _Ignored_ DWORD Length, _Ignored_ LPCTSTR ExeName)',
    () => 0,
  ),
  stdcall('void ExpungeConsoleCommandHistory[AW](_Ignored_ LPCTSTR ExeName)', () => {}),
  stdcall('BOOL SetConsoleInputExeName[AW](LPCTSTR lpExeName)', (call, name) => {
    check(Boolean(name) && String(name).length <= LONGEST_INPUT_NAME);
    call.process.state(InputName).text = name;
    return true;
  }),
  stdcall('DWORD GetConsoleInputExeName[AW](DWORD nBufferLength, LPTSTR lpBuffer)', (call, capacity, buffer) => {
    const name =
      call.process.state(InputName).text ?? baseName(readUnicodeString(call.process.parameters.ImagePathName));
    if (name.length < capacity) call.text.write(call.memory, buffer, name);
    else call.lastError = ERROR_BUFFER_OVERFLOW;
    return true;
  }),
  alias('CloseConsoleHandle', 'CloseHandle'),
  stdcall(
    'HANDLE DuplicateConsoleHandle(HANDLE hSourceHandle, DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwOptions)',
    function* (call, source, access, inherits, options) {
      yield* query(call, source, ConsoleSetting.Mode);
      const [process, copy] = [yield* kernel32.GetCurrentProcess(call), call.cell('HANDLE')];
      const isDone = yield* kernel32.DuplicateHandle(call, process, source, process, copy, access, inherits, options);
      return isDone ? copy.value : INVALID_HANDLE_VALUE;
    },
    { failure: INVALID_HANDLE_VALUE },
  ),
];

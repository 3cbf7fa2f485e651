// Handlers for Ctrl+C and Ctrl+Break.
import { ConsoleSetting, CTRL_C_EVENT } from '../../../kernel/io/console/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_CONTROL_C_EXIT } from '../../../kernel/rtl/status.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import { type Declaration, kernel32, nt, stdcall } from '../../api/index.js';
import { check, set } from './client.js';

/** In the process parameters' ConsoleFlags. */
const CONSOLE_IGNORE_CTRL_C = 0x1;
const MOST_HANDLERS = 4096;

class Handlers {
  /** Guest functions, oldest first. */
  readonly addresses: number[] = [];
}

export const control: Declaration[] = [
  stdcall('BOOL SetConsoleCtrlHandler(PHANDLER_ROUTINE HandlerRoutine, BOOL Add)', (call, handler, adds) => {
    const { addresses } = call.process.state(Handlers);
    if (handler === 0) call.process.parameters.ConsoleFlags = adds ? CONSOLE_IGNORE_CTRL_C : 0;
    else if (adds && addresses.length === MOST_HANDLERS) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    else if (adds) addresses.push(handler);
    else if (check(addresses.includes(handler))) addresses.splice(addresses.lastIndexOf(handler), 1);
    return set(call, 0, ConsoleSetting.HandlesControl, addresses.length > 0);
  }),
  stdcall('DWORD CtrlRoutine(DWORD dwCtrlType)', function* (call, event) {
    const { process } = call;
    if (event === CTRL_C_EVENT && process.parameters.ConsoleFlags & CONSOLE_IGNORE_CTRL_C) return 0;
    for (const handler of process.state(Handlers).addresses.toReversed())
      if (yield* call.guest(handler, [event])) return 0;
    return yield* kernel32.ExitProcess(call, STATUS_CONTROL_C_EXIT);
  }),
  stdcall('BOOL GenerateConsoleCtrlEvent(DWORD dwCtrlEvent, DWORD dwProcessGroupId)', function* (call, event, group) {
    yield* nt.NtConsoleSendControl(call, event, group);
    return true;
  }),
  stdcall(
    'DWORD GetConsoleProcessList(LPDWORD lpdwProcessList, DWORD dwProcessCount)',
    function* (call, list, capacity) {
      const count = call.cell('ULONG');
      check(list !== 0 && capacity > 0);
      yield* nt.NtConsoleListProcesses(call, list, capacity, count);
      return count.value;
    },
  ),
];

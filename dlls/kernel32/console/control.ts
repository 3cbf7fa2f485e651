// Handlers for Ctrl+C and Ctrl+Break.
import {
  ControlHandlers,
  CTRL_BREAK_EVENT,
  CTRL_C_EVENT,
  consoleProcesses,
  sendControlEvent,
} from '../../../kernel/io/console/control.js';
import type { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_CONTROL_C_EXIT } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { exitProcess } from '../process/exit.js';

/** In the process parameters' ConsoleFlags. */
const CONSOLE_IGNORE_CTRL_C = 0x1;
const MOST_HANDLERS = 4096;

export function addCtrlHandler(process: Process, address: number): void {
  const { addresses } = process.state(ControlHandlers);
  if (addresses.length === MOST_HANDLERS) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  addresses.push(address);
}

function removeCtrlHandler(process: Process, address: number): void {
  const { addresses } = process.state(ControlHandlers);
  if (!addresses.includes(address)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  addresses.splice(addresses.lastIndexOf(address), 1);
}

/** A group is named by its first process, and is taken to be that process with its children, and theirs. */
function groupOf(processes: Process[], leader: number): Process[] {
  const ids = new Set([leader]);
  return processes.filter(
    ({ id, eprocess }) => (id === leader || ids.has(eprocess.InheritedFromUniqueProcessId)) && ids.add(id),
  );
}

export const control: Declaration[] = [
  stdcall('BOOL SetConsoleCtrlHandler(PHANDLER_ROUTINE HandlerRoutine, BOOL Add)', ({ process }, handler, adds) => {
    if (handler === 0) process.parameters.ConsoleFlags = adds ? CONSOLE_IGNORE_CTRL_C : 0;
    else if (adds) addCtrlHandler(process, handler);
    else removeCtrlHandler(process, handler);
    return true;
  }),
  stdcall('DWORD CtrlRoutine(DWORD dwCtrlType)', function* (call, event) {
    const { process } = call;
    if (event === CTRL_C_EVENT && process.parameters.ConsoleFlags & CONSOLE_IGNORE_CTRL_C) return 0;
    for (const handler of process.state(ControlHandlers).addresses.toReversed())
      if (yield* call.guest(handler, [event])) return 0;
    return yield* exitProcess(call, STATUS_CONTROL_C_EXIT);
  }),
  stdcall('BOOL GenerateConsoleCtrlEvent(DWORD dwCtrlEvent, DWORD dwProcessGroupId)', function* (call, event, group) {
    const all = consoleProcesses(call.kernel);
    const processes = group ? groupOf(all, group) : all;
    if (event > CTRL_BREAK_EVENT || processes.length === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
    yield* sendControlEvent(call.thread, processes, event);
    return true;
  }),
  stdcall(
    'DWORD GetConsoleProcessList(LPDWORD lpdwProcessList, DWORD dwProcessCount)',
    ({ kernel, memory }, list, capacity) => {
      const processes = consoleProcesses(kernel).reverse();
      if (processes.length <= capacity)
        for (const [index, { id }] of processes.entries()) memory.setU32(list + 4 * index, id);
      return processes.length;
    },
  ),
];

// Priority, affinity and giving way.
import {
  priorityClassFlag,
  priorityClassFromFlags,
  priorityLevel,
  setPriorityClass,
  setPriorityLevel,
  setProcessAffinity,
  setThreadAffinity,
} from '../../../kernel/ps/priority.js';
import { PROCESS_SET_INFORMATION, Process } from '../../../kernel/ps/process.js';
import { THREAD_QUERY_INFORMATION, THREAD_SET_INFORMATION, Thread } from '../../../kernel/ps/thread.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { queried } from './processes.js';
import { queriedThread } from './threads.js';

const THREAD_PRIORITY_ERROR_RETURN = 0x7fffffff;
/** As an ideal processor, it only asks for the present one. */
const MAXIMUM_PROCESSORS = 32;

const settable = (call: Call, handle: number): Process => call.handles.get(handle, Process, PROCESS_SET_INFORMATION);
const settableThread = (call: Call, handle: number): Thread => call.handles.get(handle, Thread, THREAD_SET_INFORMATION);

export const scheduling: Declaration[] = [
  stdcall('DWORD GetPriorityClass(HANDLE hProcess)', (call, handle) =>
    priorityClassFlag(queried(call, handle).eprocess.PriorityClass),
  ),

  stdcall('BOOL SetPriorityClass(HANDLE hProcess, DWORD dwPriorityClass)', (call, handle, flags) => {
    const priorityClass = priorityClassFromFlags(flags, call.thread.token);
    if (!priorityClass) throw new Win32Error(ERROR_INVALID_PARAMETER);
    setPriorityClass(settable(call, handle), priorityClass);
    return true;
  }),

  stdcall('int GetThreadPriority(HANDLE hThread)', (call, handle) => priorityLevel(queriedThread(call, handle)), {
    failure: THREAD_PRIORITY_ERROR_RETURN,
  }),

  stdcall('BOOL SetThreadPriority(HANDLE hThread, int nPriority)', (call, handle, level) => {
    setPriorityLevel(settableThread(call, handle), level);
    return true;
  }),

  stdcall('BOOL GetProcessPriorityBoost(HANDLE hProcess, PBOOL pDisablePriorityBoost)', (call, handle, result) => {
    call.memory.setU32(result, queried(call, handle).pcb.DisableBoost);
    return true;
  }),

  stdcall('BOOL SetProcessPriorityBoost(HANDLE hProcess, BOOL bDisablePriorityBoost)', (call, handle, disable) => {
    const { pcb, threads } = settable(call, handle);
    for (const block of [pcb, ...threads.map(({ tcb }) => tcb)]) block.DisableBoost = Number(disable);
    return true;
  }),

  stdcall('BOOL GetThreadPriorityBoost(HANDLE hThread, PBOOL pDisablePriorityBoost)', (call, handle, result) => {
    call.memory.setU32(result, queriedThread(call, handle).tcb.DisableBoost);
    return true;
  }),

  stdcall('BOOL SetThreadPriorityBoost(HANDLE hThread, BOOL bDisablePriorityBoost)', (call, handle, disable) => {
    settableThread(call, handle).tcb.DisableBoost = Number(disable);
    return true;
  }),

  stdcall(
    'BOOL GetProcessAffinityMask(HANDLE hProcess, PDWORD_PTR lpProcessAffinityMask, PDWORD_PTR lpSystemAffinityMask)',
    (call, handle, own, system) => {
      call.memory.setU32(own, queried(call, handle).pcb.Affinity);
      call.memory.setU32(system, call.kernel.scheduler.activeMask);
      return true;
    },
  ),

  stdcall('BOOL SetProcessAffinityMask(HANDLE hProcess, DWORD_PTR dwProcessAffinityMask)', (call, handle, mask) => {
    setProcessAffinity(settable(call, handle), mask);
    return true;
  }),

  stdcall('DWORD_PTR SetThreadAffinityMask(HANDLE hThread, DWORD_PTR dwThreadAffinityMask)', (call, handle, mask) =>
    setThreadAffinity(call.handles.get(handle, Thread, THREAD_SET_INFORMATION | THREAD_QUERY_INFORMATION), mask),
  ),

  stdcall(
    'DWORD SetThreadIdealProcessor(HANDLE hThread, DWORD dwIdealProcessor)',
    (call, handle, processor) => {
      const { tcb } = settableThread(call, handle);
      const previous = tcb.IdealProcessor;
      if (processor > MAXIMUM_PROCESSORS) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (processor < MAXIMUM_PROCESSORS && tcb.Affinity & (1 << processor)) tcb.IdealProcessor = processor;
      return previous;
    },
    { failure: 0xffffffff },
  ),

  stdcall('DWORD GetCurrentProcessorNumber()', (call) => call.core.number),
  stdcall('BOOL SwitchToThread()', ({ kernel, thread }) => kernel.execution.yieldExecution(thread, 1)),
];

// Priority, affinity and giving way.
import {
  GROUP_AFFINITY,
  PROCESS_PRIORITY_CLASS,
  PROCESSOR_NUMBER,
} from '../../../kernel/layouts/process-information.js';
import {
  MAXIMUM_PROCESSORS,
  PRIORITY_CLASSES,
  PriorityClass,
  ProcessClass,
  SATURATED_LEVEL,
  ThreadClass,
} from '../../../kernel/ps/constants.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_YIELD_PERFORMED, STATUS_PRIVILEGE_NOT_HELD } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOACCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, statusOf, stdcall } from '../../api/index.js';
import { basicsOfProcess, basicsOfThread, ofProcess, ofThread } from '../../ntdll/system/queries.js';
import { PROBES } from '../../results.js';

const THREAD_PRIORITY_TIME_CRITICAL = 15;
const THREAD_PRIORITY_ERROR_RETURN = 0x7fffffff;

/** Realtime needs a privilege, and is silently High without it. */
function* setPriorityClass(call: Call, handle: number, wanted: PriorityClass): Routine<boolean> {
  const information = ofProcess(call, handle, ProcessClass.PriorityClass);
  const status = yield* statusOf(information.setRecord(PROCESS_PRIORITY_CLASS, { PriorityClass: wanted }));
  if (status === STATUS_PRIVILEGE_NOT_HELD) return yield* setPriorityClass(call, handle, PriorityClass.High);
  if (!isSuccess(status)) throw new NtError(status);
  return true;
}

function* getGroupAffinity(call: Call, handle: number, result: number): Routine<boolean> {
  const { size } = GROUP_AFFINITY.in(call.memory);
  if (result === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  yield* nt.NtQueryInformationThread(call, handle, ThreadClass.GroupInformation, result, size, null);
  return true;
}

function* getIdealProcessor(call: Call, handle: number, result: number): Routine<boolean> {
  yield* nt.NtQueryInformationThread(call, handle, ThreadClass.IdealProcessorEx, result, PROCESSOR_NUMBER.size, null);
  return true;
}

export const scheduling: Declaration[] = [
  stdcall('DWORD GetPriorityClass(HANDLE hProcess)', function* (call, handle) {
    const answer = yield* ofProcess(call, handle, ProcessClass.PriorityClass).record(PROCESS_PRIORITY_CLASS);
    return PRIORITY_CLASSES.find(({ value }) => value === answer.PriorityClass)?.flag;
  }),

  stdcall('BOOL SetPriorityClass(HANDLE hProcess, DWORD dwPriorityClass)', (call, handle, flags) => {
    const wanted = PRIORITY_CLASSES.find(({ flag }) => flags & flag);
    if (!wanted) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return setPriorityClass(call, handle, wanted.value);
  }),

  stdcall(
    'int GetThreadPriority(HANDLE hThread)',
    function* (call, handle) {
      const { BasePriority: level } = yield* basicsOfThread(call, handle);
      return Math.abs(level) === SATURATED_LEVEL ? Math.sign(level) * THREAD_PRIORITY_TIME_CRITICAL : level;
    },
    { failure: THREAD_PRIORITY_ERROR_RETURN },
  ),

  stdcall('BOOL SetThreadPriority(HANDLE hThread, int nPriority)', function* (call, handle, level) {
    const increment = Math.abs(level) === THREAD_PRIORITY_TIME_CRITICAL ? Math.sign(level) * SATURATED_LEVEL : level;
    yield* ofThread(call, handle, ThreadClass.BasePriority).setValue(increment, 'LONG');
    return true;
  }),

  stdcall(
    'BOOL GetProcessPriorityBoost(HANDLE hProcess, _Out_ PBOOL pDisablePriorityBoost)',
    function* (call, handle, result) {
      result.value = yield* ofProcess(call, handle, ProcessClass.PriorityBoost).value();
      return true;
    },
  ),

  stdcall('BOOL SetProcessPriorityBoost(HANDLE hProcess, BOOL bDisablePriorityBoost)', function* (call, handle, off) {
    yield* ofProcess(call, handle, ProcessClass.PriorityBoost).setValue(off);
    return true;
  }),

  stdcall(
    'BOOL GetThreadPriorityBoost(HANDLE hThread, _Out_ PBOOL pDisablePriorityBoost)',
    function* (call, handle, result) {
      result.value = yield* ofThread(call, handle, ThreadClass.PriorityBoost).value();
      return true;
    },
  ),

  stdcall('BOOL SetThreadPriorityBoost(HANDLE hThread, BOOL bDisablePriorityBoost)', function* (call, handle, off) {
    yield* ofThread(call, handle, ThreadClass.PriorityBoost).setValue(off);
    return true;
  }),

  stdcall(
    `BOOL GetProcessAffinityMask(HANDLE hProcess, _Out_opt_ PDWORD_PTR lpProcessAffinityMask,
      _Out_opt_ PDWORD_PTR lpSystemAffinityMask)`,
    function* (call, handle, own, system) {
      own.value = (yield* basicsOfProcess(call, handle)).AffinityMask;
      system.value = 2 ** call.process.peb.NumberOfProcessors - 1;
      return true;
    },
  ),

  stdcall(
    'BOOL SetProcessAffinityMask(HANDLE hProcess, DWORD_PTR dwProcessAffinityMask)',
    function* (call, handle, mask) {
      yield* ofProcess(call, handle, ProcessClass.AffinityMask).setValue(mask, 'ULONG_PTR');
      return true;
    },
  ),

  stdcall(
    'DWORD_PTR SetThreadAffinityMask(HANDLE hThread, DWORD_PTR dwThreadAffinityMask)',
    function* (call, handle, mask) {
      const { AffinityMask: previous } = yield* basicsOfThread(call, handle);
      yield* ofThread(call, handle, ThreadClass.AffinityMask).setValue(mask, 'ULONG_PTR');
      return previous;
    },
  ),

  stdcall('BOOL GetThreadGroupAffinity(HANDLE hThread, PGROUP_AFFINITY GroupAffinity)', getGroupAffinity),
  stdcall(
    'BOOL SetThreadGroupAffinity(HANDLE hThread, PGROUP_AFFINITY GroupAffinity, PGROUP_AFFINITY PreviousGroupAffinity)',
    function* (call, handle, wanted, previous) {
      const { size } = GROUP_AFFINITY.in(call.memory);
      if (wanted === 0) throw new Win32Error(ERROR_NOACCESS);
      const copy = call.bytes(call.memory.read(wanted, size));
      if (previous) yield* getGroupAffinity(call, handle, previous);
      yield* nt.NtSetInformationThread(call, handle, ThreadClass.GroupInformation, copy, size);
      return true;
    },
    PROBES,
  ),

  stdcall(
    'DWORD SetThreadIdealProcessor(HANDLE hThread, DWORD dwIdealProcessor)',
    (call, handle, processor) => ofThread(call, handle, ThreadClass.IdealProcessor).setValue(processor),
    { failure: 0xffffffff },
  ),

  stdcall('BOOL GetThreadIdealProcessorEx(HANDLE hThread, PPROCESSOR_NUMBER lpIdealProcessor)', getIdealProcessor),
  stdcall(
    `BOOL SetThreadIdealProcessorEx(HANDLE hThread, PPROCESSOR_NUMBER lpIdealProcessor,
      PPROCESSOR_NUMBER lpPreviousIdealProcessor)`,
    function* (call, handle, wanted, previous) {
      const { Group, Number: number } = PROCESSOR_NUMBER.at(call.memory, wanted);
      if (Group !== 0 || number >= MAXIMUM_PROCESSORS) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const old = yield* ofThread(call, handle, ThreadClass.IdealProcessor).setValue(number);
      if (previous) PROCESSOR_NUMBER.initialize(call.memory, previous, { Number: old });
      return true;
    },
    PROBES,
  ),

  stdcall('DWORD GetCurrentProcessorNumber()', (call) => call.core.number),
  stdcall('void GetCurrentProcessorNumberEx(PPROCESSOR_NUMBER ProcNumber)', ({ memory, core }, result) => {
    PROCESSOR_NUMBER.initialize(memory, result, { Number: core.number });
  }),
  stdcall('BOOL SwitchToThread()', function* (call) {
    return (yield* nt.NtYieldExecution(call)) !== STATUS_NO_YIELD_PERFORMED;
  }),
];

// Opening threads, and looking into them.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { KGDTENTRY, UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { DESCRIPTOR_TABLE_ENTRY } from '../../../kernel/layouts/process-information.js';
import { CURRENT_THREAD } from '../../../kernel/ob/constants.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { LONGEST_UNICODE_STRING, WIDE } from '../../../kernel/rtl/strings.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  alias,
  type Call,
  type Declaration,
  internal,
  nt,
  ntdll,
  onlyWide,
  type Routine,
  stdcall,
  succeeds,
  x86,
} from '../../api/index.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { basicsOfThread, ofThread } from '../../ntdll/system/queries.js';
import { PROBES } from '../../results.js';
import { getTimes, openClient } from './processes.js';

const FAILED = { failure: 0xffffffff };
const FACILITY_NT_BIT = 0x10000000;

const countsSuspensions = (service: typeof nt.NtSuspendThread) =>
  function* (call: Call, handle: number): Routine<number> {
    const previous = call.cell('ULONG');
    yield* service(call, handle, previous);
    return previous.value;
  };

/** HRESULT_FROM_NT. */
function* asResult(routine: Routine<unknown>): Routine<number> {
  try {
    yield* routine;
    return STATUS_SUCCESS | FACILITY_NT_BIT;
  } catch (error) {
    if (error instanceof NtError) return error.status | FACILITY_NT_BIT;
    throw error;
  }
}

export const threadControl: Declaration[] = [
  stdcall('HANDLE GetCurrentThread()', () => CURRENT_THREAD),
  stdcall('DWORD GetCurrentThreadId()', (call) => call.thread.teb.ClientId.UniqueThread),
  stdcall('DWORD GetThreadId(HANDLE Thread)', function* (call, handle) {
    return (yield* basicsOfThread(call, handle)).UniqueThread;
  }),
  stdcall('DWORD GetProcessIdOfThread(HANDLE Thread)', function* (call, handle) {
    return (yield* basicsOfThread(call, handle)).UniqueProcess;
  }),
  stdcall(
    'HANDLE OpenThread(DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwThreadId)',
    (call, access, inherit, id) => openClient(call, nt.NtOpenThread, access, inherit, { UniqueThread: id }),
  ),
  stdcall('DWORD SuspendThread(HANDLE hThread)', countsSuspensions(nt.NtSuspendThread), FAILED),
  stdcall('DWORD ResumeThread(HANDLE hThread)', countsSuspensions(nt.NtResumeThread), FAILED),

  stdcall('DWORD GetLastError()', (call) => call.lastError),
  stdcall('void SetLastError|RestoreLastError(DWORD dwErrCode)', (call, code) => {
    call.lastError = code;
  }),

  stdcall('BOOL GetThreadContext(HANDLE hThread, LPCONTEXT lpContext)', (call, handle, context) =>
    succeeds(nt.NtGetContextThread(call, handle, context)),
  ),
  ...onlyWide([
    ...['Get', 'Set'].map((verb) =>
      stdcall(
        `BOOL Wow64${verb}ThreadContext(HANDLE hThread, PWOW64_CONTEXT lpContext)` as const,
        function* (call, ...given) {
          const status = yield* ntdll[`RtlWow64${verb}ThreadContext`](call, ...given);
          if (status) throw new NtError(status);
          return true;
        },
      ),
    ),
    alias('Wow64SuspendThread', 'SuspendThread'),
  ]),
  stdcall('BOOL SetThreadContext(HANDLE hThread, LPCONTEXT lpContext)', (call, handle, context) =>
    succeeds(nt.NtSetContextThread(call, handle, context)),
  ),

  stdcall(
    'BOOL GetThreadSelectorEntry(HANDLE hThread, DWORD dwSelector, LPLDT_ENTRY lpSelectorEntry)',
    function* (call, handle, Selector, result) {
      const information = ofThread(call, handle, ThreadClass.DescriptorTableEntry);
      const { Descriptor } = yield* information.record(DESCRIPTOR_TABLE_ENTRY, { Selector });
      call.memory.write(result, call.memory.read(Descriptor.address, KGDTENTRY.size));
      return true;
    },
    PROBES,
  ),

  stdcall(
    `BOOL GetThreadTimes(HANDLE hThread, _Out_ PLONGLONG lpCreationTime, _Out_ PLONGLONG lpExitTime,
      _Out_ PLONGLONG lpKernelTime, _Out_ PLONGLONG lpUserTime)`,
    (call, handle, ...times) => getTimes(ofThread(call, handle, ThreadClass.Times), ...times),
  ),

  stdcall('BOOL GetThreadIOPendingFlag(HANDLE hThread, _Out_ PBOOL lpIOIsPending)', function* (call, handle, result) {
    result.value = yield* ofThread(call, handle, ThreadClass.IsIoPending).value();
    return true;
  }),

  stdcall('HRESULT SetThreadDescription(HANDLE hThread, PCWSTR lpThreadDescription)', (call, handle, text) => {
    const Length = text && 2 * WIDE.length(call.memory, text, LONGEST_UNICODE_STRING);
    const string = { Length, MaximumLength: Length, Buffer: text };
    return asResult(ofThread(call, handle, ThreadClass.Name).setRecord(UNICODE_STRING, string));
  }),
  stdcall('HRESULT GetThreadDescription(HANDLE hThread, _Out_ PWSTR* ppszThreadDescription)', (call, handle, result) =>
    asResult(
      call.scoped(function* () {
        result.value = 0;
        const text = yield* ofThread(call, handle, ThreadClass.Name).text();
        result.value = allocateCopy(call.process, WIDE.encode(`${text}\0`));
      }),
    ),
  ),

  stdcall(
    'void GetCurrentThreadStackLimits(_Out_ PULONG_PTR LowLimit, _Out_ PULONG_PTR HighLimit)',
    ({ thread: { teb } }, low, high) => {
      low.value = teb.DeallocationStack;
      high.value = teb.NtTib.StackBase;
    },
  ),

  // Later versions call the TEB's Spare3 GuaranteedStackBytes.
  stdcall('BOOL SetThreadStackGuarantee(_Inout_ PULONG StackSizeInBytes)', ({ thread: { teb }, memory }, size) => {
    const wanted = size.value && Math.max(alignUp(size.value, PAGE_SIZE), (PAGE_SIZE * memory.pointerSize) / 4);
    size.value = teb.Spare3;
    if (wanted >= teb.NtTib.StackBase - teb.DeallocationStack) throw new Win32Error(ERROR_INVALID_PARAMETER);
    teb.Spare3 = Math.max(teb.Spare3, wanted);
    return true;
  }),

  stdcall(
    'DWORD QueueUserAPC(PAPCFUNC pfnAPC, HANDLE hThread, _Whole_ ULONG_PTR dwData)',
    (call, routine, handle, data) =>
      succeeds(nt.NtQueueApcThread(call, handle, call.address('BaseDispatchAPC'), routine, data, 0)),
  ),

  internal(
    x86(
      'BaseDispatchAPC',
      `
    55                              ; push  ebp
    8b ec                           ; mov   ebp, esp
    ff 75 0c                        ; push  [ebp+0Ch]
    ff 55 08                        ; call  [ebp+8]
    c9                              ; leave
    c2 0c 00                        ; ret   0Ch`,
      '48 89 c8 48 89 d1 ff e0 ; mov rax, rcx; mov rcx, rdx; jmp rax',
    ),
  ),
];

// What a thread can learn of itself without entering the kernel.
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { alias, type Declaration, nt, stdcall } from '../../api/index.js';

const RTL_ERRORMODE_ALL = 0x70;

export const current: Declaration[] = [
  stdcall('ULONG RtlNtStatusToDosErrorNoTeb(NTSTATUS Status)', (_, status) => rtlNtStatusToDosError(status)),
  stdcall('ULONG RtlNtStatusToDosError(NTSTATUS Status)', ({ thread }, status) => {
    thread.teb.LastStatusValue = status;
    return rtlNtStatusToDosError(status);
  }),
  stdcall('NTSTATUS RtlGetLastNtStatus()', ({ thread }) => thread.teb.LastStatusValue),
  stdcall('DWORD RtlGetLastWin32Error()', (call) => call.lastError),
  stdcall('void RtlSetLastWin32Error(DWORD Error)', (call, code) => {
    call.lastError = code;
  }),
  alias('RtlRestoreLastWin32Error', 'RtlSetLastWin32Error'),
  stdcall('void RtlSetLastWin32ErrorAndNtStatusFromNtStatus(NTSTATUS Status)', (call, status) => {
    call.thread.teb.LastStatusValue = status;
    call.lastError = rtlNtStatusToDosError(status);
  }),

  stdcall('ULONG RtlGetThreadErrorMode()', ({ thread }) => thread.teb.HardErrorsAreDisabled),
  stdcall(
    'NTSTATUS RtlSetThreadErrorMode(ULONG NewMode, _Out_opt_ PULONG OldMode)',
    ({ thread: { teb } }, mode, old) => {
      if (mode & ~RTL_ERRORMODE_ALL) throw new NtError(STATUS_INVALID_PARAMETER);
      old.value = teb.HardErrorsAreDisabled;
      teb.HardErrorsAreDisabled = mode;
      return STATUS_SUCCESS;
    },
  ),

  stdcall('PPEB RtlGetCurrentPeb()', (call) => call.thread.teb.ProcessEnvironmentBlock),
  stdcall('PVOID RtlGetFrame()', ({ thread }) => thread.teb.ActiveFrame),
  // A frame's second field leads to the one before.
  stdcall('void RtlPushFrame(PTEB_ACTIVE_FRAME Frame)', ({ thread: { teb }, memory }, frame) => {
    memory.setPointer(frame + memory.pointerSize, teb.ActiveFrame);
    teb.ActiveFrame = frame;
  }),
  stdcall('void RtlPopFrame(PTEB_ACTIVE_FRAME Frame)', ({ thread: { teb }, memory }, frame) => {
    teb.ActiveFrame = memory.pointer(frame + memory.pointerSize);
  }),
  stdcall('ULONG RtlGetNtGlobalFlags()', (call) => call.process.peb.NtGlobalFlag),
  stdcall('ULONG NtGetCurrentProcessorNumber()', (call) => call.core.number),
  stdcall(
    `NTSTATUS RtlGetNativeSystemInformation(SYSTEM_INFORMATION_CLASS SystemInformationClass, PVOID SystemInformation,
      ULONG SystemInformationLength, PULONG ReturnLength)`,
    (call, ...query) => nt.NtQuerySystemInformation(call, ...query),
  ),
];

// NtQueryInformationProcess and its kin. A class that XP has and we lack stops the run by name.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { priorityLevel, setPriorityLevel, setProcessAffinity, setThreadAffinity } from '../../../kernel/ps/priority.js';
import { PROCESS_SET_INFORMATION, Process } from '../../../kernel/ps/process.js';
import { THREAD_SET_INFORMATION, Thread } from '../../../kernel/ps/thread.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { exitStatusOf } from '../../kernel32/process/exit.js';
import { queried, timesOf } from '../../kernel32/process/processes.js';
import { queriedThread } from '../../kernel32/process/threads.js';
import { ioCounters } from '../system/processes.js';

enum ProcessClass {
  Basic = 0,
  IoCounters = 2,
  VmCounters = 3,
  Times = 4,
  DebugPort = 7,
  DefaultHardErrorMode = 12,
  HandleCount = 20,
  AffinityMask = 21,
  PriorityBoost = 22,
  Session = 24,
  Wow64 = 26,
  ImageFileName = 27,
  BreakOnTermination = 29,
  DebugObjectHandle = 30,
  DebugFlags = 31,
  ExecuteFlags = 34,
  Cookie = 36,
  End = 37,
}

enum ThreadClass {
  Basic = 0,
  Times = 1,
  BasePriority = 3,
  AffinityMask = 4,
  Win32StartAddress = 9,
  AmILastThread = 12,
  PriorityBoost = 14,
  HideFromDebugger = 17,
  End = 19,
}

enum ObjectClass {
  Basic = 0,
  Name = 1,
  Type = 2,
  End = 5,
}

/** DEP is off, for good: without PAE there is no execute-disable bit. */
const MEM_EXECUTE_OPTION_ENABLE = 2;
const OBJECT_BASIC_WORDS = 14;
const OBJECT_TYPE_SIZE = 0x60;

/** DWORDs, or a structure of this size that begins with a UNICODE_STRING whose text follows it. */
type Answer = number[] | { text: string; size?: number };

const halves = (values: bigint[]): number[] =>
  values.flatMap((value) => [Number(BigInt.asUintN(32, value)), Number(value >> 32n)]);

function refuse(what: string, kind: number, end: number): never {
  throw kind < end ? unimplemented(`${what} information class ${kind}`) : new NtError(status.STATUS_INVALID_INFO_CLASS);
}

function answer(call: Call, result: Answer, buffer: number, length: number, returned: number): number {
  const { memory } = call;
  if (Array.isArray(result)) {
    if (length !== 4 * result.length) return status.STATUS_INFO_LENGTH_MISMATCH;
    for (const [index, word] of result.entries()) memory.setU32(buffer + 4 * index, word);
    call.output(returned, length);
    return status.STATUS_SUCCESS;
  }
  const { text, size = UNICODE_STRING.size } = result;
  const needed = size + (text ? 2 * text.length + 2 : 0);
  call.output(returned, needed);
  if (length < needed) return status.STATUS_INFO_LENGTH_MISMATCH;
  memory.fill(buffer, size);
  if (text) initUnicodeString(UNICODE_STRING.at(memory, buffer), buffer + size, text);
  return status.STATUS_SUCCESS;
}

function aboutProcess(call: Call, process: Process, kind: number): Answer {
  const { eprocess, pcb, debugPort } = process;
  const { Vm } = eprocess;
  switch (kind) {
    case ProcessClass.Basic:
      return [
        exitStatusOf(process),
        eprocess.Peb,
        pcb.Affinity,
        pcb.BasePriority,
        process.id,
        eprocess.InheritedFromUniqueProcessId,
      ];
    case ProcessClass.IoCounters:
      return halves(ioCounters(process));
    case ProcessClass.VmCounters: {
      const pages = [
        Vm.PeakWorkingSetSize,
        Vm.WorkingSetSize,
        0,
        0,
        0,
        0,
        eprocess.CommitCharge,
        eprocess.CommitChargePeak,
      ];
      return [
        eprocess.PeakVirtualSize,
        eprocess.VirtualSize,
        Vm.PageFaultCount,
        ...pages.map((count) => count * PAGE_SIZE),
      ];
    }
    case ProcessClass.Times:
      return halves(timesOf(process));
    case ProcessClass.DebugPort:
      return [debugPort ? -1 : 0];
    case ProcessClass.DefaultHardErrorMode:
      return [eprocess.DefaultHardErrorProcessing];
    case ProcessClass.HandleCount:
      return [process.parts.handles?.table.view.HandleCount ?? 0];
    case ProcessClass.PriorityBoost:
      return [pcb.DisableBoost];
    case ProcessClass.Session:
      return [call.kernel.subsystem.session.SessionId];
    case ProcessClass.Wow64:
      return [0];
    case ProcessClass.ImageFileName:
      return { text: process.path.replace(/^C:/i, '\\Device\\HarddiskVolume1') };
    case ProcessClass.BreakOnTermination:
      return [eprocess.BreakOnTermination];
    case ProcessClass.DebugFlags:
      return [Number(!eprocess.NoDebugInherit)];
    case ProcessClass.ExecuteFlags:
      return [MEM_EXECUTE_OPTION_ENABLE];
    case ProcessClass.Cookie:
      return [eprocess.Cookie];
    case ProcessClass.DebugObjectHandle:
      if (!debugPort) throw new NtError(status.STATUS_PORT_NOT_SET);
      return [call.handles.insert(debugPort)];
    default:
      return refuse('process', kind, ProcessClass.End);
  }
}

function aboutThread(thread: Thread, kind: number): Answer {
  const { tcb, ethread, process } = thread;
  switch (kind) {
    case ThreadClass.Basic:
      return [exitStatusOf(thread), tcb.Teb, process.id, thread.id, tcb.Affinity, tcb.Priority, priorityLevel(thread)];
    case ThreadClass.Times:
      return halves(timesOf(thread));
    case ThreadClass.Win32StartAddress:
      return [ethread.Win32StartAddress];
    case ThreadClass.AmILastThread:
      return [Number(process.eprocess.ActiveThreads === 1)];
    case ThreadClass.PriorityBoost:
      return [tcb.DisableBoost];
    case ThreadClass.HideFromDebugger:
      throw new NtError(status.STATUS_INVALID_INFO_CLASS);
    default:
      return refuse('thread', kind, ThreadClass.End);
  }
}

function aboutObject(call: Call, handle: number, kind: number): Answer {
  const { object, access, attributes } = call.handles.open(handle);
  switch (kind) {
    case ObjectClass.Basic: {
      const known = [attributes & OBJ_INHERIT, access, object.header.HandleCount, object.header.PointerCount];
      return [...known, ...new Array(OBJECT_BASIC_WORDS - known.length).fill(0)];
    }
    case ObjectClass.Name:
      return { text: object.fullName };
    case ObjectClass.Type:
      return { text: object.type.name, size: OBJECT_TYPE_SIZE };
    default:
      return refuse('object', kind, ObjectClass.End);
  }
}

function readWord({ memory }: Call, buffer: number, length: number): number {
  if (length !== 4) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  return memory.u32(buffer);
}

/** BaseProcessStart says this as its last act before the entry point, which is how the kernel learns of the last step. */
function* setStartAddress(call: Call, thread: Thread, entryPoint: number): Routine<number> {
  thread.ethread.Win32StartAddress = entryPoint;
  const baseProcessStart = call.address('kernel32!BaseProcessStart');
  if (call.returnAddress > baseProcessStart && call.returnAddress < call.address('kernel32!BaseThreadStart')) {
    const { ExceptionList: exceptionRecord } = thread.teb.NtTib;
    yield* call.kernel.events.announce('start.base-process-start', thread.ids, {
      cpu: call.core.number,
      baseProcessStart,
      exceptionRecord,
      entryPoint,
    });
  }
  return status.STATUS_SUCCESS;
}

export const information: Declaration[] = [
  stdcall(
    `NTSTATUS NtQueryInformationProcess(HANDLE ProcessHandle, PROCESSINFOCLASS ProcessInformationClass,
      PVOID ProcessInformation, ULONG ProcessInformationLength, PULONG ReturnLength)`,
    (call, handle, kind, buffer, length, returned) => {
      if (kind === ProcessClass.DebugObjectHandle && length === 4) call.memory.setU32(buffer, 0);
      return answer(call, aboutProcess(call, queried(call, handle), kind), buffer, length, returned);
    },
  ),
  stdcall(
    `NTSTATUS NtQueryInformationThread(HANDLE ThreadHandle, THREADINFOCLASS ThreadInformationClass,
      PVOID ThreadInformation, ULONG ThreadInformationLength, PULONG ReturnLength)`,
    (call, handle, kind, ...output) => answer(call, aboutThread(queriedThread(call, handle), kind), ...output),
  ),
  stdcall(
    `NTSTATUS NtQueryObject(HANDLE Handle, OBJECT_INFORMATION_CLASS ObjectInformationClass, PVOID ObjectInformation,
      ULONG ObjectInformationLength, PULONG ReturnLength)`,
    (call, handle, kind, ...output) => answer(call, aboutObject(call, handle, kind), ...output),
  ),

  stdcall(
    `NTSTATUS NtSetInformationProcess(HANDLE ProcessHandle, PROCESSINFOCLASS ProcessInformationClass,
      PVOID ProcessInformation, ULONG ProcessInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const process = call.handles.get(handle, Process, PROCESS_SET_INFORMATION);
      const word = (): number => readWord(call, buffer, length);
      if (kind === ProcessClass.AffinityMask) setProcessAffinity(process, word());
      else if (kind === ProcessClass.DefaultHardErrorMode) process.eprocess.DefaultHardErrorProcessing = word();
      else if (kind === ProcessClass.DebugFlags) process.eprocess.NoDebugInherit = Number(word() === 0);
      else if (kind === ProcessClass.ExecuteFlags) return status.STATUS_NOT_SUPPORTED;
      else refuse('setting process', kind, ProcessClass.End);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS NtSetInformationThread(HANDLE ThreadHandle, THREADINFOCLASS ThreadInformationClass,
      PVOID ThreadInformation, ULONG ThreadInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const thread = call.handles.get(handle, Thread, THREAD_SET_INFORMATION);
      const word = (): number => readWord(call, buffer, length);
      if (kind === ThreadClass.Win32StartAddress) return setStartAddress(call, thread, word());
      if (kind === ThreadClass.BasePriority) setPriorityLevel(thread, word() | 0);
      else if (kind === ThreadClass.AffinityMask) setThreadAffinity(thread, word());
      else if (kind === ThreadClass.PriorityBoost) thread.tcb.DisableBoost = Number(word() !== 0);
      else if (kind !== ThreadClass.HideFromDebugger) refuse('setting thread', kind, ThreadClass.End);
      else if (length !== 0) return status.STATUS_INFO_LENGTH_MISMATCH;
      else thread.ethread.HideFromDebugger = 1;
      return status.STATUS_SUCCESS;
    },
  ),
];

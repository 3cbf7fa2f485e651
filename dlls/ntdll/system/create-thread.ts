// Stage 3, user mode's half: a stack and a context, and then the kernel's thread. Every user thread takes this path.

import { Register } from '../../../emulator/decode/instruction.js';
import { asNumber } from '../../../emulator/memory.js';
import { pointerSizeFor } from '../../../images/constants.js';
import { CONTEXT_FULL } from '../../../kernel/ke/constants.js';
import { CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import {
  CLIENT_ID,
  CONTEXT,
  INITIAL_TEB,
  OBJECT_ATTRIBUTES,
  SECTION_IMAGE_INFORMATION,
} from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { ProcessClass, THREAD_ALL_ACCESS } from '../../../kernel/ps/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { assign, type Located } from '../../../kernel/rtl/struct.js';
import { registerAddress, WIDE_CONTEXT_FULL, type WideContext } from '../../../kernel/rtl/wide-context.js';
import {
  type Call,
  type Declaration,
  nt,
  type Routine,
  report,
  stdcall,
  systemDlls,
  type Whole,
} from '../../api/index.js';
import { createStack, freeStack } from '../memory/stack.js';
import { basicsOfProcess, ofProcess } from './queries.js';

export const SMALLEST_FIRST_STACK = 0x40000;

/** A return address of 0, and the slots of four arguments. */
const WIDE_FIRST_FRAME = 0x28;

/** Sets the registers with which a 64-bit thread or fiber begins, in `thunk`. */
export function startWide(
  context: WideContext,
  thunk: number,
  start: number,
  parameter: Whole,
  stack: number,
): WideContext {
  context.memory.setU64(registerAddress(context, Register.Edx), BigInt(parameter));
  return assign(context, { ContextFlags: WIDE_CONTEXT_FULL, Rip: thunk, Rcx: start, Rsp: stack - WIDE_FIRST_FRAME });
}

export interface ThreadRequest {
  process: number;
  /** The process's id, which only the step's event needs. */
  pid: number;
  pointerSize: number;
  /** One of kernel32's start functions. */
  thunk: 'BaseProcessStartThunk' | 'BaseThreadStartThunk';
  start: number;
  parameter: Whole;
  reserve: number;
  commit: number;
  zeroBits?: number;
  attributes: Located | number | null;
  isSuspended: boolean;
}

export interface CreatedThread {
  handle: number;
  pid: number;
  tid: number;
}

export function* createUserThread(call: Call, request: ThreadRequest): Routine<CreatedThread> {
  const { process, pid, attributes, isSuspended } = request;
  const stack = yield* createStack(call, request.reserve, request.commit, process, request.zeroBits);
  const { StackBase: stackBase, StackLimit: stackLimit } = stack;
  try {
    const [eip, eax, ebx] = [
      systemDlls(call.process).forPointers(request.pointerSize).address(`kernel32!${request.thunk}`),
      request.start,
      Number(request.parameter),
    ];
    const context =
      request.pointerSize === 8
        ? startWide(call.local(CONTEXT_AMD64), eip, eax, request.parameter, stackBase)
        : call.local(CONTEXT, {
            ContextFlags: CONTEXT_FULL,
            Eip: eip,
            Eax: eax,
            Ebx: asNumber(request.parameter),
            Esp: stackBase - 4,
          });
    const sizes = { reserve: stackBase - stack.StackAllocationBase, commit: stackBase - stackLimit };
    yield* report(call, 'thread.stack', { pid, stackBase, stackLimit, ...sizes, eip, eax, ebx });

    const [handle, id, teb] = [call.cell('HANDLE'), call.local(CLIENT_ID), call.local(INITIAL_TEB, stack)];
    yield* nt.NtCreateThread(call, handle, THREAD_ALL_ACCESS, attributes, process, id, context, teb, isSuspended);
    return { handle: handle.value, pid: id.UniqueProcess, tid: id.UniqueThread };
  } catch (error) {
    if (error instanceof NtError) yield* freeStack(call, stack, process);
    throw error;
  }
}

type LaterThread = Omit<ThreadRequest, 'pid' | 'pointerSize' | 'thunk'>;

/** A size of 0 is the one that the caller's own image asks for. */
export function* createLaterThread(call: Call, request: LaterThread): Routine<CreatedThread> {
  const image = call.process.peb.ImageBaseAddress
    ? yield* ofProcess(call, CURRENT_PROCESS, ProcessClass.ImageInformation).record(SECTION_IMAGE_INFORMATION)
    : undefined;
  const reserve = request.reserve || image?.MaximumStackSize || SMALLEST_FIRST_STACK;
  const commit = request.commit || (image?.CommittedStackSize ?? 0);
  const pid = yield* idOfProcess(call, request.process);
  const pointerSize =
    pid && pid !== call.process.id ? yield* pointerSizeOfProcess(call, request.process) : call.memory.pointerSize;
  return yield* createUserThread(call, {
    ...request,
    pid,
    pointerSize,
    thunk: 'BaseThreadStartThunk',
    reserve,
    commit,
  });
}

function* pointerSizeOfProcess(call: Call, handle: number): Routine<number> {
  return pointerSizeFor(
    (yield* ofProcess(call, handle, ProcessClass.ImageInformation).record(SECTION_IMAGE_INFORMATION)).Machine,
  );
}

/** 0 if the handle may not ask. */
function* idOfProcess(call: Call, handle: number): Routine<number> {
  if (handle === CURRENT_PROCESS) return call.process.id;
  try {
    return (yield* basicsOfProcess(call, handle)).UniqueProcessId;
  } catch (error) {
    if (error instanceof NtError) return 0;
    throw error;
  }
}

export const rtlCreateUserThread: Declaration = stdcall(
  `NTSTATUS RtlCreateUserThread(HANDLE Process, PSECURITY_DESCRIPTOR Security, BOOLEAN CreateSuspended,
    ULONG ZeroBits, SIZE_T MaximumStackSize, SIZE_T CommittedStackSize, PVOID StartAddress, _Whole_ PVOID Parameter,
    _Out_opt_ PHANDLE Thread, PCLIENT_ID ClientId)`,
  function* (call, process, SecurityDescriptor, isSuspended, zeroBits, reserve, commit, start, parameter, result, id) {
    const attributes = call.local(OBJECT_ATTRIBUTES, {
      Length: OBJECT_ATTRIBUTES.in(call.memory).size,
      SecurityDescriptor,
    });
    const request = { process, start, parameter, reserve, commit, zeroBits, attributes, isSuspended };
    const { handle, pid, tid } = yield* createLaterThread(call, request);
    if (id) CLIENT_ID.initialize(call.memory, id, { UniqueProcess: pid, UniqueThread: tid });
    result.value = handle;
    if (result.isAbsent) yield* nt.NtClose(call, handle);
    return STATUS_SUCCESS;
  },
);

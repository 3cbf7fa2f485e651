// Later versions make a thread or a whole process with one service. Here those are functions over XP's services.
import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS, DUPLICATE_CLOSE_SOURCE, DUPLICATE_SAME_ATTRIBUTES } from '../../../kernel/ob/constants.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { handleFrom } from '../rtl/answers.js';
import { createNativeProcess } from './create-process.js';
import { type CreatedThread, createLaterThread } from './create-thread.js';

const THREAD_CREATE_SUSPENDED = 0x1;
const THREAD_HIDE_FROM_DEBUGGER = 0x4;
const enum Attribute {
  ClientId = 0x10003,
  ImageName = 0x20005,
  ParentProcess = 0x60000,
}
const MOST_ATTRIBUTES = 32;
const PS_CREATE_SUCCESS = 6;

/** A list is its size in bytes, and then these. */
const PS_ATTRIBUTE = struct('_PS_ATTRIBUTE', {
  Attribute: 'UintPtr',
  Size: 'UintPtr',
  Value: 'UintPtr',
  ReturnLength: 'Ptr Void',
});
const PS_CREATE_INFO = struct('_PS_CREATE_INFO', { Size: 'UintPtr', State: 'Uint4B' });
type Attributes = Map<Attribute, ViewOf<typeof PS_ATTRIBUTE>>;

function readAttributes({ memory }: Call, list: number, known: Attribute[]): Attributes {
  const length = list && Math.floor((memory.pointer(list) - memory.pointerSize) / PS_ATTRIBUTE.in(memory).size);
  if (length < 0 || length > MOST_ATTRIBUTES) throw new NtError(STATUS_INVALID_PARAMETER);
  const entries = Array.from({ length }, (_, index) => PS_ATTRIBUTE.atIndex(memory, list + memory.pointerSize, index));
  const unknown = entries.find((entry) => !known.includes(entry.Attribute));
  if (unknown) throw unimplemented(`the creation attribute 0x${hex(unknown.Attribute)}`);
  return new Map(entries.map((entry) => [entry.Attribute, entry]));
}

/** In exchange for one with every right. */
const handleWith = (call: Call, handle: number, access: number): Routine<number> =>
  handleFrom(call, (result) =>
    nt.NtDuplicateObject(
      call,
      CURRENT_PROCESS,
      handle,
      CURRENT_PROCESS,
      result,
      access,
      0,
      DUPLICATE_CLOSE_SOURCE | DUPLICATE_SAME_ATTRIBUTES,
    ),
  );

/** The thread is suspended until now. */
function* release(call: Call, { handle, pid, tid }: CreatedThread, flags: number, attributes: Attributes): Routine {
  const id = attributes.get(Attribute.ClientId);
  if (id) CLIENT_ID.initialize(call.memory, id.Value, { UniqueProcess: pid, UniqueThread: tid });
  if (flags & THREAD_HIDE_FROM_DEBUGGER)
    yield* nt.NtSetInformationThread(call, handle, ThreadClass.HideFromDebugger, null, 0);
  if (!(flags & THREAD_CREATE_SUSPENDED)) yield* nt.NtResumeThread(call, handle, null);
}

export const laterCreation: Declaration[] = [
  stdcall(
    `NTSTATUS NtCreateThreadEx(_Out_ PHANDLE ThreadHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      HANDLE ProcessHandle, PVOID StartRoutine, _Whole_ PVOID Argument, ULONG CreateFlags, _Ignored_ SIZE_T ZeroBits,
      SIZE_T StackSize, SIZE_T MaximumStackSize, PVOID AttributeList)`,
    function* (call, result, access, attributes, process, start, parameter, flags, commit, reserve, list) {
      if (flags & ~(THREAD_CREATE_SUSPENDED | THREAD_HIDE_FROM_DEBUGGER))
        throw unimplemented(`the thread flags 0x${hex(flags)}`);
      const listed = readAttributes(call, list, [Attribute.ClientId]);
      result.probe();
      const thread = yield* createLaterThread(call, {
        process,
        start,
        parameter,
        reserve,
        commit,
        attributes,
        isSuspended: true,
      });
      yield* release(call, thread, flags, listed);
      result.value = yield* handleWith(call, thread.handle, access);
      return STATUS_SUCCESS;
    },
  ),

  stdcall(
    `NTSTATUS NtCreateUserProcess(_Out_ PHANDLE ProcessHandle, _Out_ PHANDLE ThreadHandle, ACCESS_MASK ProcessAccess,
      ACCESS_MASK ThreadAccess, POBJECT_ATTRIBUTES ProcessAttributes, POBJECT_ATTRIBUTES ThreadAttributes, ULONG ProcessFlags,
      ULONG ThreadFlags, PVOID ProcessParameters, PVOID CreateInfo, PVOID AttributeList)`,
    function* (call, processResult, threadResult, processAccess, threadAccess, ...rest) {
      const [processAttributes, threadAttributes, flags, threadFlags, parameters, info, list] = rest;
      const listed = readAttributes(call, list, [Attribute.ClientId, Attribute.ImageName, Attribute.ParentProcess]);
      const [name, parent] = [listed.get(Attribute.ImageName), listed.get(Attribute.ParentProcess)?.Value ?? 0];
      if (!name || threadFlags & ~THREAD_CREATE_SUSPENDED) throw new NtError(STATUS_INVALID_PARAMETER);
      const path = WIDE.readCounted(call.memory, name.Value, name.Size >>> 1);
      const request = { path, parameters, parent, flags, debugPort: 0, processAttributes, threadAttributes };
      const { process, thread } = yield* createNativeProcess(call, request);
      yield* release(call, thread, threadFlags, listed);
      processResult.value = yield* handleWith(call, process, processAccess);
      threadResult.value = yield* handleWith(call, thread.handle, threadAccess);
      PS_CREATE_INFO.at(call.memory, info).State = PS_CREATE_SUCCESS;
      return STATUS_SUCCESS;
    },
  ),
];

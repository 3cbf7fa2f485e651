// What can be done with a handle of any kind.

import { dispatchException } from '../ke/exception.js';
import type { Routine } from '../ke/routine.js';
import { OBJECT_HANDLE_FLAG_INFORMATION } from '../layouts/object-information.js';
import {
  CURRENT_THREAD,
  DELETE,
  DUPLICATE_CLOSE_SOURCE,
  DUPLICATE_SAME_ACCESS,
  DUPLICATE_SAME_ATTRIBUTES,
  mapGenericRights,
  OBJ_INHERIT,
  OBJ_PROTECT_CLOSE,
  ObjectInformationClass,
} from '../ob/constants.js';
import { KernelObject } from '../ob/object.js';
import { PROCESS_DUP_HANDLE } from '../ps/constants.js';
import { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { CONTEXT_CHANGED, type ServiceCall, type ServiceResult, service } from './declare.js';
import { queryObject } from './object-information.js';

function* raiseBadClose(thread: Thread, code: number): Routine<number> {
  thread.core.eax = code;
  yield* dispatchException(thread, { code, flags: 0, address: thread.core.eip, parameters: [] });
  return CONTEXT_CHANGED;
}

/** Under a debugger, closing a bad handle through the stub also raises an exception. */
function close({ kernel, handles, process, thread }: ServiceCall, handle: number): ServiceResult {
  try {
    return handles.close(handle);
  } catch (error) {
    const isRaised =
      process.debugPort && (process.pointerSize === 8 || thread.core.eip === kernel.sharedData.view.SystemCallReturn);
    if (!(error instanceof NtError) || !isRaised || handle === 0 || handle >= CURRENT_THREAD) throw error;
    return raiseBadClose(thread, error.status);
  }
}

export const handleServices = [
  service('NTSTATUS NtClose(HANDLE Handle)', close),

  // Rights that the source handle lacks must pass the object's DACL. The source is closed even if the rest fails.
  service(
    `NTSTATUS NtDuplicateObject(HANDLE SourceProcessHandle, HANDLE SourceHandle, HANDLE TargetProcessHandle,
      _Out_opt_ PHANDLE TargetHandle, ACCESS_MASK DesiredAccess, ULONG HandleAttributes, ULONG Options)`,
    ({ handles, thread }, from, handle, to, result, access, attributes, options) => {
      result.value = 0;
      const source = handles.get(from, Process, PROCESS_DUP_HANDLE).handles;
      const { object, ...old } = source.open(handle);
      const closes = options & DUPLICATE_CLOSE_SOURCE;
      try {
        if (to === 0 && closes) return;
        const target = handles.get(to, Process, PROCESS_DUP_HANDLE).handles;
        const wanted = options & DUPLICATE_SAME_ACCESS ? old.access : mapGenericRights(access, object.type.mapping);
        const granted = wanted & ~old.access ? object.grant(thread.token, wanted) : wanted;
        const kept = options & DUPLICATE_SAME_ATTRIBUTES ? old.attributes : attributes;
        result.value = target.insert(object, granted, kept & (OBJ_INHERIT | OBJ_PROTECT_CLOSE));
      } finally {
        if (closes && handle < CURRENT_THREAD && !(old.attributes & OBJ_PROTECT_CLOSE)) source.close(handle);
      }
    },
  ),

  service(
    `NTSTATUS NtQueryObject(HANDLE Handle, OBJECT_INFORMATION_CLASS ObjectInformationClass, PVOID ObjectInformation,
      ULONG ObjectInformationLength, _Out_opt_ PULONG ReturnLength)`,
    queryObject,
  ),

  service(
    `NTSTATUS NtSetInformationObject(HANDLE Handle, OBJECT_INFORMATION_CLASS ObjectInformationClass,
      PVOID ObjectInformation, ULONG ObjectInformationLength)`,
    ({ handles, memory }, handle, kind, buffer, length) => {
      if (kind !== ObjectInformationClass.HandleFlags) return status.STATUS_INVALID_INFO_CLASS;
      if (length !== OBJECT_HANDLE_FLAG_INFORMATION.size) return status.STATUS_INFO_LENGTH_MISMATCH;
      const { Inherit, ProtectFromClose } = OBJECT_HANDLE_FLAG_INFORMATION.at(memory, buffer);
      handles.setAttributes(handle, (Inherit && OBJ_INHERIT) | (ProtectFromClose && OBJ_PROTECT_CLOSE));
      return status.STATUS_SUCCESS;
    },
  ),

  // From Windows 10.
  service(
    'NTSTATUS NtCompareObjects(HANDLE FirstObjectHandle, HANDLE SecondObjectHandle)',
    ({ handles }, one, other) =>
      handles.open(one).object === handles.open(other).object ? status.STATUS_SUCCESS : status.STATUS_NOT_SAME_OBJECT,
  ),

  service('NTSTATUS NtMakeTemporaryObject(HANDLE Handle)', ({ handles }, handle) => {
    const object = handles.get(handle, KernelObject, DELETE);
    if (object.isSystems) return status.STATUS_ACCESS_DENIED;
    object.isPermanent = false;
    return status.STATUS_SUCCESS;
  }),

  service('NTSTATUS NtMakePermanentObject(HANDLE Handle)', ({ handles, thread }, handle) => {
    if (!thread.token.hasEnabled('SeCreatePermanentPrivilege')) return status.STATUS_PRIVILEGE_NOT_HELD;
    handles.open(handle).object.isPermanent = true;
    return status.STATUS_SUCCESS;
  }),
];

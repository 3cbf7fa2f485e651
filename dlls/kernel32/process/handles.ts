// What can be done with a handle of any kind.
import { mapGenericRights } from '../../../kernel/ob/access.js';
import { CURRENT_THREAD, OBJ_INHERIT, OBJ_PROTECT_CLOSE } from '../../../kernel/ob/handles.js';
import { PROCESS_DUP_HANDLE, Process } from '../../../kernel/ps/process.js';
import { type Call, type Declaration, nt, stdcall } from '../../api/index.js';

const DUPLICATE_CLOSE_SOURCE = 1;
const DUPLICATE_SAME_ACCESS = 2;
const DUPLICATE_SAME_ATTRIBUTES = 4;
const HANDLE_FLAG_INHERIT = 1;
const HANDLE_FLAG_PROTECT_FROM_CLOSE = 2;
/** STD_INPUT_HANDLE, and the two below it, stand for the standard handles here too. */
const STD_INPUT_HANDLE = 0xfffffff6;

function actual({ process }: Call, handle: number): number {
  const standard = (['StandardInput', 'StandardOutput', 'StandardError'] as const)[STD_INPUT_HANDLE - handle];
  return standard ? process.parameters[standard] : handle;
}

const toAttributes = (flags: number): number =>
  (flags & HANDLE_FLAG_INHERIT ? OBJ_INHERIT : 0) | (flags & HANDLE_FLAG_PROTECT_FROM_CLOSE ? OBJ_PROTECT_CLOSE : 0);

/** Rights that the source handle lacks must pass the object's DACL. The source is closed even if the rest fails. */
export function duplicateHandle(
  call: Call,
  from: number,
  handle: number,
  to: number,
  result: number,
  access: number,
  attributes: number,
  options: number,
): void {
  const source = call.handles.get(from, Process, PROCESS_DUP_HANDLE).handles;
  const open = source.open(handle);
  try {
    if (to === 0 && options & DUPLICATE_CLOSE_SOURCE) return;
    const target = call.handles.get(to, Process, PROCESS_DUP_HANDLE).handles;
    const wanted = options & DUPLICATE_SAME_ACCESS ? open.access : mapGenericRights(access, open.object.type.mapping);
    const granted = wanted & ~open.access ? open.object.grant(call.thread.token, wanted) : wanted;
    call.output(result, 0);
    call.output(
      result,
      target.insert(open.object, granted, options & DUPLICATE_SAME_ATTRIBUTES ? open.attributes : attributes),
    );
  } finally {
    if (options & DUPLICATE_CLOSE_SOURCE && handle < CURRENT_THREAD && !(open.attributes & OBJ_PROTECT_CLOSE))
      source.close(handle);
  }
}

export const handles: Declaration[] = [
  stdcall('BOOL CloseHandle(HANDLE hObject)', function* (call, handle) {
    yield* nt.NtClose(call, actual(call, handle));
    return true;
  }),

  stdcall(
    `BOOL DuplicateHandle(HANDLE hSourceProcessHandle, HANDLE hSourceHandle, HANDLE hTargetProcessHandle,
      LPHANDLE lpTargetHandle, DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwOptions)`,
    (call, from, handle, to, result, access, inherit, options) => {
      duplicateHandle(call, from, actual(call, handle), to, result, access, inherit ? OBJ_INHERIT : 0, options);
      return true;
    },
    { probes: true },
  ),

  stdcall('BOOL GetHandleInformation(HANDLE hObject, LPDWORD lpdwFlags)', (call, handle, flags) => {
    const { attributes } = call.handles.open(actual(call, handle));
    call.memory.setU32(
      flags,
      (attributes & OBJ_INHERIT ? HANDLE_FLAG_INHERIT : 0) |
        (attributes & OBJ_PROTECT_CLOSE ? HANDLE_FLAG_PROTECT_FROM_CLOSE : 0),
    );
    return true;
  }),

  stdcall('BOOL SetHandleInformation(HANDLE hObject, DWORD dwMask, DWORD dwFlags)', (call, given, mask, flags) => {
    const handle = actual(call, given);
    call.handles.setAttributes(
      handle,
      (call.handles.open(handle).attributes & ~toAttributes(mask)) | toAttributes(flags & mask),
    );
    return true;
  }),
];

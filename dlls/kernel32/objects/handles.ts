// What can be done with a handle of any kind.
import { OBJECT_HANDLE_FLAG_INFORMATION } from '../../../kernel/layouts/object-information.js';
import { OBJ_INHERIT, ObjectInformationClass } from '../../../kernel/ob/constants.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';

const HANDLE_FLAG_INHERIT = 1;
const HANDLE_FLAG_PROTECT_FROM_CLOSE = 2;
const STD_INPUT_HANDLE = 0xfffffff6;
const STANDARD_HANDLES = ['StandardInput', 'StandardOutput', 'StandardError'] as const;
const { HandleFlags } = ObjectInformationClass;

/** STD_INPUT_HANDLE, and the two below it, stand for the standard handles. */
export function actualHandle({ process }: Call, handle: number): number {
  const index = STD_INPUT_HANDLE - handle;
  return index >= 0 && index < STANDARD_HANDLES.length ? process.parameters[STANDARD_HANDLES[index]] : handle;
}

function* queryFlags(call: Call, handle: number): Routine<ViewOf<typeof OBJECT_HANDLE_FLAG_INFORMATION>> {
  const flags = call.local(OBJECT_HANDLE_FLAG_INFORMATION);
  yield* nt.NtQueryObject(call, handle, HandleFlags, flags, OBJECT_HANDLE_FLAG_INFORMATION.size, null);
  return flags;
}

export const handles: Declaration[] = [
  stdcall('BOOL CloseHandle(HANDLE hObject)', function* (call, handle) {
    yield* nt.NtClose(call, actualHandle(call, handle));
    return true;
  }),

  stdcall(
    `BOOL DuplicateHandle(HANDLE hSourceProcessHandle, HANDLE hSourceHandle, HANDLE hTargetProcessHandle,
      LPHANDLE lpTargetHandle, DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwOptions)`,
    function* (call, from, handle, to, result, access, inherits, options) {
      const attributes = inherits ? OBJ_INHERIT : 0;
      yield* nt.NtDuplicateObject(call, from, actualHandle(call, handle), to, result, access, attributes, options);
      return true;
    },
  ),

  stdcall('BOOL GetHandleInformation(HANDLE hObject, _Out_opt_ LPDWORD lpdwFlags)', function* (call, handle, result) {
    const { Inherit, ProtectFromClose } = yield* queryFlags(call, actualHandle(call, handle));
    result.value = (Inherit && HANDLE_FLAG_INHERIT) | (ProtectFromClose && HANDLE_FLAG_PROTECT_FROM_CLOSE);
    return true;
  }),

  stdcall(
    'BOOL SetHandleInformation(HANDLE hObject, DWORD dwMask, DWORD dwFlags)',
    function* (call, given, mask, bits) {
      const handle = actualHandle(call, given);
      const flags = yield* queryFlags(call, handle);
      if (mask & HANDLE_FLAG_INHERIT) flags.Inherit = Math.sign(bits & HANDLE_FLAG_INHERIT);
      if (mask & HANDLE_FLAG_PROTECT_FROM_CLOSE)
        flags.ProtectFromClose = Math.sign(bits & HANDLE_FLAG_PROTECT_FROM_CLOSE);
      yield* nt.NtSetInformationObject(call, handle, HandleFlags, flags, OBJECT_HANDLE_FLAG_INFORMATION.size);
      return true;
    },
  ),
];

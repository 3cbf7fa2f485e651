// Each thread's errno, and the errno that a Windows error becomes.

import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import * as w from '../../../kernel/rtl/winerror.js';
import type { ApiOptions, Call, Value } from '../../api/index.js';
import * as e from './errors.js';
import { crt } from './runtime.js';

const range = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** The Win32 error codes that give each errno. Any other gives EINVAL. */
const CAUSES: [errno: number, errors: number[]][] = [
  [
    e.ENOENT,
    [
      w.ERROR_FILE_NOT_FOUND,
      w.ERROR_PATH_NOT_FOUND,
      w.ERROR_INVALID_DRIVE,
      w.ERROR_NO_MORE_FILES,
      w.ERROR_BAD_NETPATH,
      w.ERROR_BAD_NET_NAME,
      w.ERROR_BAD_PATHNAME,
      w.ERROR_FILENAME_EXCED_RANGE,
    ],
  ],
  [e.EMFILE, [w.ERROR_TOO_MANY_OPEN_FILES]],
  [
    e.EACCES,
    [
      w.ERROR_ACCESS_DENIED,
      w.ERROR_CURRENT_DIRECTORY,
      ...range(w.ERROR_WRITE_PROTECT, w.ERROR_SHARING_BUFFER_EXCEEDED),
      w.ERROR_NETWORK_ACCESS_DENIED,
      w.ERROR_CANNOT_MAKE,
      w.ERROR_FAIL_I24,
      w.ERROR_DRIVE_LOCKED,
      w.ERROR_SEEK_ON_DEVICE,
      w.ERROR_NOT_LOCKED,
      w.ERROR_LOCK_FAILED,
    ],
  ],
  [e.EBADF, [w.ERROR_INVALID_HANDLE, w.ERROR_INVALID_TARGET_HANDLE, w.ERROR_DIRECT_ACCESS_HANDLE]],
  [e.ENOMEM, [w.ERROR_ARENA_TRASHED, w.ERROR_NOT_ENOUGH_MEMORY, w.ERROR_INVALID_BLOCK, w.ERROR_NOT_ENOUGH_QUOTA]],
  [e.E2BIG, [w.ERROR_BAD_ENVIRONMENT]],
  [e.ENOEXEC, [w.ERROR_BAD_FORMAT, ...range(w.ERROR_INVALID_STARTING_CODESEG, w.ERROR_INFLOOP_IN_RELOC_CHAIN)]],
  [e.EXDEV, [w.ERROR_NOT_SAME_DEVICE]],
  [e.EEXIST, [w.ERROR_FILE_EXISTS, w.ERROR_ALREADY_EXISTS]],
  [e.EAGAIN, [w.ERROR_NO_PROC_SLOTS, w.ERROR_MAX_THRDS_REACHED, w.ERROR_NESTING_NOT_ALLOWED]],
  [e.EPIPE, [w.ERROR_BROKEN_PIPE]],
  [e.ENOSPC, [w.ERROR_DISK_FULL]],
  [e.ECHILD, [w.ERROR_WAIT_NO_CHILDREN, w.ERROR_CHILD_NOT_COMPLETE]],
  [e.ENOTEMPTY, [w.ERROR_DIR_NOT_EMPTY]],
];

export const errnoAddress = (call: Call): number => crt(call).threadBuffer(call.thread, 'errno', 4);
export const dosErrnoAddress = (call: Call): number => crt(call).threadBuffer(call.thread, '_doserrno', 4);

export function setErrno(call: Call, errno: number): void {
  call.memory.setU32(errnoAddress(call), errno);
}

/** Sets errno, and for a Windows error _doserrno and the last error too. Returns errno. */
export function record(call: Call, code: number): number {
  let errno = code & e.ERRNO_MASK;
  if (!(code & e.APPLICATION_ERROR)) {
    call.lastError = code;
    call.memory.setU32(dosErrnoAddress(call), code);
    errno = CAUSES.find(([, errors]) => errors.includes(code))?.[0] ?? e.EINVAL;
  } else if (code & e.INVALID_PARAMETER && crt(call).validates) call.core.eip = call.address('_return_invalid');
  setErrno(call, errno);
  return errno;
}

/** For a function that sets errno and returns `value` when its body throws. */
export const failsWith = (value: Value): ApiOptions => ({
  failure: (call, code) => {
    record(call, code);
    return value;
  },
});
export const MINUS_ONE = failsWith(-1);
export const NULL = failsWith(0);
/** _NLSCMPERROR. */
export const NOT_COMPARED = failsWith(0x7fffffff);
/** For a function that returns errno. */
export const ERRNO: ApiOptions = { failure: record };

/** The Win32 code of something caught. What is not the failure of a call is thrown on. */
export function errorCode(error: unknown): number {
  if (error instanceof NtError) return rtlNtStatusToDosError(error.status);
  if (error instanceof Win32Error) return error.code;
  throw error;
}

/** For a body that has a result of its own to return after a failure. */
export const recordFailure = (call: Call, error: unknown): number => record(call, errorCode(error));

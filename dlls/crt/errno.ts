// Each thread's errno, the errno that a Windows error becomes, and the text of each.

import { NtError, Win32Error } from '../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../kernel/rtl/status-to-error.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import * as w from '../../kernel/rtl/winerror.js';
import { type ApiOptions, type Call, cdecl, type Declaration, data, type Value } from '../api/index.js';
import * as e from './errors.js';
import { crt, POINTER_SIZE, type Runtime, variable } from './runtime.js';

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

const UNKNOWN = 'Unknown error';
const MESSAGES = `No error|Operation not permitted|No such file or directory|No such process|Interrupted function call
Input/output error|No such device or address|Arg list too long|Exec format error|Bad file descriptor
No child processes|Resource temporarily unavailable|Not enough space|Permission denied|Bad address|${UNKNOWN}
Resource device|File exists|Improper link|No such device|Not a directory|Is a directory|Invalid argument
Too many open files in system|Too many open files|Inappropriate I/O control operation|${UNKNOWN}|File too large
No space left on device|Invalid seek|Read-only file system|Too many links|Broken pipe|Domain error|Result too large
${UNKNOWN}|Resource deadlock avoided|${UNKNOWN}|Filename too long|No locks available|Function not implemented
Directory not empty|Illegal byte sequence|${UNKNOWN}`.split(/[|\n]/);
const LONGEST_PREFIX = 94;
const MESSAGE_BUFFER_SIZE = 2 * (LONGEST_PREFIX + 40);

const errnoAddress = (call: Call): number => crt(call).threadBuffer(call.thread, 'errno', 4);
const dosErrnoAddress = (call: Call): number => crt(call).threadBuffer(call.thread, '_doserrno', 4);

export function setErrno(call: Call, errno: number): void {
  call.memory.setU32(errnoAddress(call), errno);
}

/** Sets errno, and for a Windows error _doserrno and the last error too. Returns errno. */
function record(call: Call, code: number): number {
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

const messageOf = (errno: number): string => MESSAGES[errno] ?? UNKNOWN;

/** As perror prints it. */
export function describeErrno(call: Call, prefix: string | null): string {
  return `${prefix ? `${prefix}: ` : ''}${messageOf(call.memory.i32(errnoAddress(call)))}\n`;
}

function inThreadBuffer(call: Call, text: string): number {
  const buffer = crt(call).threadBuffer(call.thread, 'strerror', MESSAGE_BUFFER_SIZE);
  call.text.write(call.memory, buffer, text);
  return buffer;
}

function copyMessage(call: Call, buffer: number, size: number, text: string): number {
  e.validate(buffer && size);
  call.text.write(call.memory, buffer, text.slice(0, size - 1));
  return 0;
}

export function initializeErrorList(runtime: Runtime): void {
  const list = runtime.newStrings(ANSI, MESSAGES);
  runtime.memory.copy(runtime.address('_sys_errlist'), list, MESSAGES.length * POINTER_SIZE);
}

const accessors = (name: string, address: (call: Call) => number): Declaration[] => [
  cdecl(
    `errno_t _get_${name}(int* value)`,
    (call, value) => {
      e.validate(value);
      call.memory.copy(value, address(call), 4);
      return 0;
    },
    ERRNO,
  ),
  cdecl(`errno_t _set_${name}(int value)`, (call, value) => {
    call.memory.setU32(address(call), value);
    return 0;
  }),
];

export const errorNumbers = (): Declaration[] => [
  cdecl('int* _errno()', errnoAddress),
  cdecl('ULONG* __doserrno()', dosErrnoAddress),
  ...accessors('errno', errnoAddress),
  ...accessors('doserrno', dosErrnoAddress),
  cdecl('void _dosmaperr(ULONG error)', (call, error) => void record(call, error & e.ERRNO_MASK)),
  data('_sys_errlist', MESSAGES.length * POINTER_SIZE),
  ...variable('_sys_nerr', MESSAGES.length - 1),
  cdecl('char** __sys_errlist()', (call) => call.address('_sys_errlist')),
  cdecl('int* __sys_nerr()', (call) => call.address('_sys_nerr')),
  cdecl('TCHAR* strerror|_wcserror(int errnum)', (call, errno) => inThreadBuffer(call, messageOf(errno))),
  cdecl('TCHAR* _strerror|__wcserror(LPCTSTR strErrMsg)', (call, prefix) =>
    inThreadBuffer(call, describeErrno(call, prefix?.slice(0, LONGEST_PREFIX) ?? null)),
  ),
  cdecl(
    'errno_t strerror_s|_wcserror_s(TCHAR* buffer, size_t size, int errnum)',
    (call, buffer, size, errno) => copyMessage(call, buffer, size, messageOf(errno)),
    ERRNO,
  ),
  cdecl(
    'errno_t _strerror_s|__wcserror_s(TCHAR* buffer, size_t size, LPCTSTR strErrMsg)',
    (call, buffer, size, prefix) => copyMessage(call, buffer, size, describeErrno(call, prefix)),
    ERRNO,
  ),
];

/** A function that copies out one of the runtime's variables. */
export const getter = (name: string, variable: string): Declaration =>
  cdecl(
    `errno_t ${name as '_get'}(void* value)`,
    (call, result) => {
      e.validate(result);
      call.output(result, crt(call).get(variable));
      return 0;
    },
    ERRNO,
  );

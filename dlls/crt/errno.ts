// What a program can ask of errno, and the text of each value.

import { ANSI } from '../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, data } from '../api/index.js';
import { dosErrnoAddress, ERRNO, errnoAddress, record } from '../ntdll/libc/errno.js';
import * as e from '../ntdll/libc/errors.js';
import { crt, type Runtime, variable, WIDEST_POINTER } from '../ntdll/libc/runtime.js';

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
  runtime.memory.copy(runtime.address('_sys_errlist'), list, MESSAGES.length * runtime.memory.pointerSize);
}

const accessors = (name: string, address: (call: Call) => number): Declaration[] => [
  cdecl(
    `errno_t _get_${name}(int* value)`,
    (call, value) => {
      if (!value) return e.EINVAL;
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
  data('_sys_errlist', MESSAGES.length * WIDEST_POINTER),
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
export const getter = (name: string, variable: string, type: 'int' | 'void*' = 'int'): Declaration =>
  cdecl(
    `errno_t ${name as '_get'}(_Out_ ${type as 'int'}* value)`,
    (call, result) => {
      e.validate(result.address);
      result.value = crt(call).get(variable);
      return 0;
    },
    ERRNO,
  );

// The values of errno, and how a function's body fails with one.
import { Win32Error } from '../../../kernel/rtl/errors.js';

export const ENOENT = 2;
export const E2BIG = 7;
export const ENOEXEC = 8;
export const EBADF = 9;
export const ECHILD = 10;
export const EAGAIN = 11;
export const ENOMEM = 12;
export const EACCES = 13;
export const EEXIST = 17;
export const EXDEV = 18;
export const EINVAL = 22;
export const EMFILE = 24;
export const ENOSPC = 28;
export const EPIPE = 32;
export const EDOM = 33;
export const ERANGE = 34;
export const EDEADLOCK = 36;
export const ENOSYS = 40;
export const ENOTEMPTY = 41;
export const EILSEQ = 42;
export const STRUNCATE = 80;

/** Windows leaves error codes with this bit to applications, so an errno can travel as one. */
export const APPLICATION_ERROR = 0x20000000;
export const INVALID_PARAMETER = 0x10000;
export const ERRNO_MASK = 0xffff;

export const failure = (errno: number): Win32Error => new Win32Error(APPLICATION_ERROR | errno);
/** As `failure`, but the runtimes that have an invalid parameter handler call it first. */
export const invalid = (errno = EINVAL): Win32Error => failure(INVALID_PARAMETER | errno);

export function validate(condition: unknown, errno = EINVAL): asserts condition {
  if (!condition) throw invalid(errno);
}

export function required<T>(value: T | null): T {
  validate(value !== null);
  return value;
}

// Text for people.
import { errorName, NtError, statusName, type Win32Error } from './errors.js';

/** A negative number is shown as its 32 bits. */
export const hex = (value: number, digits = 8): string =>
  (value < 0 ? value >>> 0 : value).toString(16).padStart(digits, '0');

export const hex64 = (value: number | bigint): string =>
  BigInt.asUintN(64, BigInt(value)).toString(16).padStart(16, '0');

export function describeStatus(status: number): string {
  const code = `0x${hex(status).toUpperCase()}`;
  const name = statusName(status);
  return name ? `${name} (${code})` : code;
}

export const describeFailure = (failure: NtError | Win32Error): string =>
  failure instanceof NtError ? describeStatus(failure.status) : (errorName(failure.code) ?? `error ${failure.code}`);

/** A status of success, such as 0x100, is never what a program means by its exit code. */
export const describeExitCode = (code: number): string => (code >>> 30 ? describeStatus(code) : `code ${code}`);

/** Guest text for a report: control and direction-changing characters become visible escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (control) => {
    const code = control.charCodeAt(0);
    return code > 0xff ? `\\u${hex(code, 4)}` : `\\x${hex(code, 2)}`;
  });
}

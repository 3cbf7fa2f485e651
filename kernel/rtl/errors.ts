// How kernel and API code fails. These are thrown, and an API's declaration says what its caller then sees.
// They are not Errors: failing is routine for a guest, and a host stack trace would only cost time.
import * as statuses from './status.js';
import * as errors from './winerror.js';

export class NtError {
  constructor(
    readonly status: number,
    /** For a person, where the status alone does not name the cause. */
    readonly message?: string,
  ) {}
}

export class Win32Error {
  constructor(
    readonly code: number,
    readonly message?: string,
  ) {}
}

/** Ends the whole run: the guest needs something that is not implemented, has met a limit, or a sanitizer. */
export class Halt {
  constructor(
    readonly kind: 'unimplemented' | 'limit' | 'finding',
    readonly message: string,
    /** The API that the current thread was in, and where the address of its caller is. */
    readonly site?: { api?: string; esp: number },
  ) {}
}

/** NT_SUCCESS: neither an error nor a warning. */
export const isSuccess = (status: number): boolean => (status | 0) >= 0;

export const unimplemented = (what: string): Halt => new Halt('unimplemented', `${what} is not implemented`);

const nameIn = (table: Record<string, number>, code: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === code);

export const statusName = (status: number): string | undefined => nameIn(statuses, status >>> 0);
export const errorName = (code: number): string | undefined => nameIn(errors, code);

// The character set of file names in the A functions, which a process may switch from ANSI to OEM.
import { codePage, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_PATH_NOT_FOUND } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall, viaWide } from '../../api/index.js';

/** A name argument, which may be NULL. */
export type Name = string | null;

class FileApis {
  areOem = false;
}

const isOem = (call: Call): boolean => call.text === ANSI && call.process.state(FileApis).areOem;
const fromOem = (name: string): string => codePage(OEM_CODE_PAGE).decode(ANSI.encode(name)).text;

/** As `viaWide`, for a function whose only text is file names. */
export const byName: typeof stdcall = (prototype, body, options) => {
  const [direct, usual] = [stdcall(prototype, body), viaWide(prototype, body, options)];
  return {
    ...usual,
    body: (call, ...values) =>
      isOem(call)
        ? direct.body(call, ...values.map((value) => (typeof value === 'string' ? fromOem(value) : value)))
        : usual.body(call, ...values),
  };
};

/** A name argument of any other function. */
export function fileName(call: Call, name: Name): string {
  if (!name) throw new Win32Error(ERROR_PATH_NOT_FOUND);
  return isOem(call) ? fromOem(name) : name;
}

/** A name, ready for `call.text` to write. */
export const outgoingName = (call: Call, name: string): string =>
  isOem(call) ? ANSI.decode(codePage(OEM_CODE_PAGE).encode(name).bytes) : name;

/** The length if the name fits, and otherwise the capacity needed. */
export const returnName = (call: Call, buffer: number, capacity: number, name: string): number =>
  call.text.writeIfFits(call.memory, buffer, buffer ? capacity : 0, outgoingName(call, name));

/** Returns the length with the terminator, or fails with `error`. */
export function returnWhole(
  { memory, text }: Call,
  buffer: number,
  capacity: number,
  value: string,
  error: number,
): number {
  if (value.length >= capacity) throw new Win32Error(error);
  text.write(memory, buffer, value);
  return value.length + 1;
}

export const text: Declaration[] = [
  stdcall('void SetFileApisToOEM()', ({ process }) => {
    process.state(FileApis).areOem = true;
  }),
  stdcall('void SetFileApisToANSI()', ({ process }) => {
    process.state(FileApis).areOem = false;
  }),
  stdcall('BOOL AreFileApisANSI()', ({ process }) => !process.state(FileApis).areOem),
];

// The character set of file names in the A functions, which a process may switch from ANSI to OEM.

import { codePage, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_PATH_NOT_FOUND } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

class FileApis {
  areOem = false;
}

const isOem = (call: Call): boolean => call.text === ANSI && call.process.state(FileApis).areOem;

/** A name argument, as the kernel should see it. */
export function fileName(call: Call, name: string | null): string {
  if (!name) throw new Win32Error(ERROR_PATH_NOT_FOUND);
  return isOem(call) ? codePage(OEM_CODE_PAGE).decode(ANSI.encode(name)).text : name;
}

/** A name, ready for `call.text` to write. */
export const outgoingName = (call: Call, name: string): string =>
  isOem(call) ? ANSI.decode(codePage(OEM_CODE_PAGE).encode(name).bytes) : name;

/** The length if the name fits, and otherwise the capacity needed. */
export const returnName = (call: Call, buffer: number, capacity: number, name: string): number =>
  call.text.writeIfFits(call.memory, buffer, buffer ? capacity : 0, outgoingName(call, name));

export const text: Declaration[] = [
  stdcall('void SetFileApisToOEM()', ({ process }) => {
    process.state(FileApis).areOem = true;
  }),
  stdcall('void SetFileApisToANSI()', ({ process }) => {
    process.state(FileApis).areOem = false;
  }),
  stdcall('BOOL AreFileApisANSI()', ({ process }) => !process.state(FileApis).areOem),
];

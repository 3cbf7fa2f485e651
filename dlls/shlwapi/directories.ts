// What the shell's DLLs ask of folders, through kernel32.
import { FILE_ATTRIBUTE_DIRECTORY } from '../../kernel/io/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { MAX_PATH } from '../../kernel/rtl/paths.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { array, struct } from '../../kernel/rtl/struct.js';
import { ERROR_FILE_NOT_FOUND } from '../../kernel/rtl/winerror.js';
import { type Call, INVALID_HANDLE_VALUE, kernel32, type Routine } from '../api/index.js';

const INVALID_FILE_ATTRIBUTES = 0xffffffff;
const FIND_DATA = struct('_WIN32_FIND_DATAW', {
  dwFileAttributes: 'Uint4B',
  timesAndSizes: array('Uint4B', 10),
  cFileName: array('Uint2B', MAX_PATH),
  cAlternateFileName: array('Uint2B', 14),
});

export function* attributesOf(call: Call, path: string | null): Routine<number | undefined> {
  const attributes = yield* call.scoped(() => kernel32.GetFileAttributesW(call, path));
  return attributes === INVALID_FILE_ATTRIBUTES ? undefined : attributes;
}

export function* isDirectory(call: Call, path: string | null): Routine<boolean> {
  return (((yield* attributesOf(call, path)) ?? 0) & FILE_ATTRIBUTE_DIRECTORY) !== 0;
}

/** The names that match, but for the two dotted ones and those that have a `shunned` attribute. */
export const namesMatching = (call: Call, pattern: string, shunned = 0): Routine<string[]> =>
  call.scoped(function* () {
    const [found, names] = [call.local(FIND_DATA), [] as string[]];
    const search = yield* kernel32.FindFirstFileW(call, pattern, found);
    if (search === INVALID_HANDLE_VALUE && call.lastError === ERROR_FILE_NOT_FOUND) return names;
    if (search === INVALID_HANDLE_VALUE) throw new Win32Error(call.lastError);
    do {
      const name = WIDE.read(call.memory, found.cFileName.address, MAX_PATH);
      if (!/^\.\.?$/.test(name) && !(found.dwFileAttributes & shunned)) names.push(name);
    } while (yield* call.scoped(() => kernel32.FindNextFileW(call, search, found)));
    yield* kernel32.FindClose(call, search);
    return names;
  });

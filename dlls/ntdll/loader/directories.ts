// How a process changes where its DLLs are sought.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import * as status from '../../../kernel/rtl/status.js';
import { initUnicodeString, readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { attributesOfPath, resolvePath } from '../files/paths.js';
import { allocateCopy, processHeap } from '../heap/index.js';
import { LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR, LOAD_LIBRARY_SEARCH_FLAGS, SearchSettings } from './search.js';

export const dllDirectories: Declaration[] = [
  stdcall('NTSTATUS LdrSetDllDirectory(PUNICODE_STRING Directory)', ({ process, memory }, address) => {
    const directory = UNICODE_STRING.at(memory, address);
    process.state(SearchSettings).dllDirectory = directory.Buffer ? readUnicodeString(directory) : null;
    return status.STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS LdrGetDllDirectory(PUNICODE_STRING Directory)', ({ process, memory }, address) => {
    const result = UNICODE_STRING.at(memory, address);
    const directory = process.state(SearchSettings).dllDirectory ?? '';
    const { Buffer, MaximumLength } = result;
    const needed = 2 * (directory.length + 1);
    if (MaximumLength > 0) initUnicodeString(result, Buffer, needed > MaximumLength ? '' : directory, MaximumLength);
    if (needed <= MaximumLength) return status.STATUS_SUCCESS;
    result.Length = needed;
    return status.STATUS_BUFFER_TOO_SMALL;
  }),
  stdcall('NTSTATUS LdrSetDefaultDllDirectories(ULONG Flags)', ({ process }, flags) => {
    const allowed = LOAD_LIBRARY_SEARCH_FLAGS & ~LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR;
    if (flags === 0 || flags & ~allowed) return status.STATUS_INVALID_PARAMETER;
    process.state(SearchSettings).defaultFlags = flags;
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS LdrAddDllDirectory(PUNICODE_STRING Directory, _Out_ PVOID* Cookie)',
    function* (call, address, cookie) {
      const { process, memory } = call;
      const name = readUnicodeString(UNICODE_STRING.at(memory, address));
      if (!/^(.:)?[\\/]/.test(name)) return status.STATUS_INVALID_PARAMETER;
      if ((yield* attributesOfPath(call, name)) === undefined) return status.STATUS_OBJECT_NAME_NOT_FOUND;
      cookie.value = allocateCopy(process, WIDE.encode(`${resolvePath(process, name)}\0`));
      process.state(SearchSettings).userDirectories.add(cookie.value);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrRemoveDllDirectory(PVOID Cookie)', ({ process }, cookie) => {
    if (!process.state(SearchSettings).userDirectories.delete(cookie)) return status.STATUS_INVALID_PARAMETER;
    processHeap(process).free(cookie);
    return status.STATUS_SUCCESS;
  }),
];

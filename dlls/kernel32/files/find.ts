// Listing a directory. A search handle is, as on Windows, a block of the process heap.
import type { FileStatus } from '../../../kernel/io/disk/node.js';
import { findFiles } from '../../../kernel/io/operations.js';
import { MAX_PATH } from '../../../kernel/io/path.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';
import { attributeData, WIN32_FILE_ATTRIBUTE_DATA } from './attributes.js';
import { RETURNS_HANDLE } from './create.js';
import { fileName, outgoingName } from './text.js';

/** WIN32_FIND_DATA is the attribute data, two reserved words, the name and the short name. */
const NAME_OFFSET = WIN32_FILE_ATTRIBUTE_DATA.size + 8;
const FIND_EX_INFO_BASIC = 1;
const FIND_EX_SEARCH_LIMIT_TO_DIRECTORIES = 1;
const SEARCH_BLOCK_SIZE = 32;
/** What all open searches of a process may hold. */
const MOST_ENTRIES = 1 << 21;

class Searches {
  /** What is left of each, last first. */
  readonly byHandle = new Map<number, FileStatus[]>();
  entryCount = 0;
}

function entriesOf({ process }: Call, handle: number): FileStatus[] {
  const entries = process.state(Searches).byHandle.get(handle);
  if (!entries) throw new Win32Error(error.ERROR_INVALID_HANDLE);
  return entries;
}

function writeFindData(call: Call, address: number, entry: FileStatus): void {
  const { memory, text } = call;
  memory.fill(address, NAME_OFFSET);
  WIN32_FILE_ATTRIBUTE_DATA.initialize(memory, address, attributeData(entry));
  text.write(memory, address + NAME_OFFSET, outgoingName(call, entry.name));
  text.write(memory, address + NAME_OFFSET + MAX_PATH * text.unit, '');
}

function findFirst(call: Call, pattern: string | null, address: number): number {
  const searches = call.process.state(Searches);
  if (searches.entryCount > MOST_ENTRIES) throw new Win32Error(error.ERROR_NOT_ENOUGH_MEMORY);
  const [first, ...rest] = findFiles(call.thread, fileName(call, pattern));
  writeFindData(call, address, first);
  const handle = allocateOrFail(call.process, SEARCH_BLOCK_SIZE);
  searches.byHandle.set(handle, rest.reverse());
  searches.entryCount += rest.length;
  return handle;
}

export const find: Declaration[] = [
  stdcall('HANDLE FindFirstFile[AW](LPCTSTR lpFileName, LPWIN32_FIND_DATA lpFindFileData)', findFirst, RETURNS_HANDLE),
  stdcall(
    `HANDLE FindFirstFileEx[AW](LPCTSTR lpFileName, DWORD fInfoLevelId, LPVOID lpFindFileData, DWORD fSearchOp,
      LPVOID lpSearchFilter, DWORD dwAdditionalFlags)`,
    (call, pattern, level, address, operation) => {
      if (level > FIND_EX_INFO_BASIC) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      if (operation > FIND_EX_SEARCH_LIMIT_TO_DIRECTORIES) throw new Win32Error(error.ERROR_NOT_SUPPORTED);
      return findFirst(call, pattern, address);
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL FindNextFile[AW](HANDLE hFindFile, LPWIN32_FIND_DATA lpFindFileData)', (call, handle, address) => {
    const entry = entriesOf(call, handle).pop();
    if (!entry) throw new Win32Error(error.ERROR_NO_MORE_FILES);
    call.process.state(Searches).entryCount--;
    writeFindData(call, address, entry);
    return true;
  }),
  stdcall('BOOL FindClose(HANDLE hFindFile)', (call, handle) => {
    const searches = call.process.state(Searches);
    searches.entryCount -= entriesOf(call, handle).length;
    searches.byHandle.delete(handle);
    processHeap(call.process).free(handle);
    return true;
  }),
];

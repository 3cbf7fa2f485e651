// Listing a directory. A search handle is, as on Windows, a block of the process heap, and it holds the directory open.
import * as io from '../../../kernel/io/constants.js';
import { FileClass } from '../../../kernel/io/constants.js';
import { DIRECTORY_ENTRIES, FILE_STREAM_INFORMATION } from '../../../kernel/layouts/io.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { baseName, dosDeviceIn, LONGEST_NAME, MAX_PATH } from '../../../kernel/rtl/paths.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { ntPath, openPath, resolvePath } from '../../ntdll/files/paths.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { attributeData, WIN32_FILE_ATTRIBUTE_DATA } from './attributes.js';
import { close, informationIn, nameIn, orElse, RETURNS_HANDLE, statusBlock, unless } from './native.js';
import { fileName, type Name, outgoingName } from './text.js';

const ENTRY = DIRECTORY_ENTRIES[FileClass.BothDirectory];
const ENTRY_ROOM = ENTRY.size + 2 * LONGEST_NAME;
/** WIN32_FIND_DATA is the attribute data, two reserved words, the name and the short name. */
const NAME_OFFSET = WIN32_FILE_ATTRIBUTE_DATA.size + 8;
const FIND_EX_INFO_BASIC = 1;
const FIND_EX_SEARCH_LIMIT_TO_DIRECTORIES = 1;
const STREAM_NAME_OFFSET = 8;

interface Found {
  name: string;
  shortName: string;
  data: ReturnType<typeof attributeData>;
}

/** A search that has given all that it will has no directory. */
class Searches extends GuestObjects<{ directory?: number; isBasic?: boolean }> {
  protected readonly error = error.ERROR_INVALID_HANDLE;
}

/** The DOS wildcards keep their old meanings through three special characters. "*." finds names with no extension. */
function toExpression(leaf: string, endedInDot: boolean): string {
  if (leaf === '*.*') return '*';
  const expression = leaf
    .replace(/\.(?=[*?])/g, '"')
    .replaceAll('?', '>')
    .replace(/\*(?=\.)/g, '<');
  return endedInDot && expression.endsWith('*') ? `${expression.slice(0, -1)}<` : expression;
}

function* nextEntry(call: Call, directory: number, expression: Name): Routine<Found> {
  const entry = ENTRY.at(call.memory, call.alloca(ENTRY_ROOM));
  const kind = FileClass.BothDirectory;
  yield* nt.NtQueryDirectoryFile(
    call,
    directory,
    0,
    0,
    0,
    statusBlock(call),
    entry,
    ENTRY_ROOM,
    kind,
    true,
    expression,
    false,
  );
  const shortName = WIDE.readCounted(call.memory, entry.ShortName.address, entry.ShortNameLength >>> 1);
  return { name: nameIn(call, ENTRY, entry.address), shortName, data: attributeData(entry) };
}

/** The last name of the pattern may hold wildcards. The directory is left open. */
export function* findFirst(call: Call, pattern: string): Routine<{ directory?: number; found: Found }> {
  const device = dosDeviceIn(pattern);
  if (device) {
    yield* ntPath(call, pattern);
    return { found: { name: device.name, shortName: '', data: { dwFileAttributes: io.FILE_ATTRIBUTE_ARCHIVE } } };
  }
  const path = resolvePath(call.process, pattern);
  const leaf = baseName(path);
  const parent = path.slice(0, path.length - leaf.length).replace(/(?<![:\\])\\$/, '');
  // A reserved name is a device only at the end of a path.
  const verbatim = /^.:/.test(parent) ? `\\\\?\\${parent}` : parent;
  const opening = openPath(call, verbatim, io.FILE_LIST_DIRECTORY, io.FILE_SHARE_ALL, io.FILE_DIRECTORY_FILE);
  const directory = yield* unless(opening, status.STATUS_OBJECT_NAME_NOT_FOUND, status.STATUS_OBJECT_TYPE_MISMATCH);
  if (directory === undefined) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
  function* first(handle: number): Routine<Found> {
    if (leaf === '') throw new NtError(status.STATUS_NO_SUCH_FILE);
    if (/[:|]/.test(leaf)) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    return yield* nextEntry(call, handle, toExpression(leaf, pattern.endsWith('.')));
  }
  return { directory, found: yield* orElse(first(directory), () => close(call, directory)) };
}

function writeFindData(call: Call, address: number, { name, shortName, data }: Found, isBasic = false): void {
  const { memory, text } = call;
  memory.fill(address, NAME_OFFSET);
  WIN32_FILE_ATTRIBUTE_DATA.initialize(memory, address, data);
  text.write(memory, address + NAME_OFFSET, outgoingName(call, name));
  text.write(memory, address + NAME_OFFSET + MAX_PATH * text.unit, isBasic ? '' : shortName);
}

function* startSearch(call: Call, pattern: Name, address: number, isBasic = false): Routine<number> {
  const { directory, found } = yield* findFirst(call, fileName(call, pattern));
  writeFindData(call, address, found, isBasic);
  return call.process.state(Searches).add({ directory, isBasic });
}

export const find: Declaration[] = [
  stdcall(
    'HANDLE FindFirstFile[AW](LPCTSTR lpFileName, LPWIN32_FIND_DATA lpFindFileData)',
    startSearch,
    RETURNS_HANDLE,
  ),
  // The flags ask for speed, or for case to count, which it does not on XP's drives as they come.
  stdcall(
    `HANDLE FindFirstFileEx[AW](LPCTSTR lpFileName, DWORD fInfoLevelId, LPVOID lpFindFileData, DWORD fSearchOp,
      _Ignored_ LPVOID lpSearchFilter, _Ignored_ DWORD dwAdditionalFlags)`,
    (call, pattern, level, address, operation) => {
      if (level > FIND_EX_INFO_BASIC) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      if (operation > FIND_EX_SEARCH_LIMIT_TO_DIRECTORIES) throw new Win32Error(error.ERROR_NOT_SUPPORTED);
      return startSearch(call, pattern, address, level === FIND_EX_INFO_BASIC);
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    'BOOL FindNextFile[AW](HANDLE hFindFile, LPWIN32_FIND_DATA lpFindFileData)',
    function* (call, search, address) {
      const { directory, isBasic } = call.process.state(Searches).get(search);
      if (!directory) throw new Win32Error(error.ERROR_NO_MORE_FILES);
      writeFindData(call, address, yield* nextEntry(call, directory, null), isBasic);
      return true;
    },
  ),
  stdcall('BOOL FindClose(HANDLE hFindFile)', function* (call, search) {
    const searches = call.process.state(Searches);
    const { directory } = searches.get(search);
    searches.delete(search);
    if (directory) yield* close(call, directory);
    return true;
  }),
  // A file has one stream, and a directory none.
  stdcall(
    'HANDLE FindFirstStreamW(LPCWSTR lpFileName, DWORD InfoLevel, LPVOID lpFindStreamData, _Ignored_ DWORD dwFlags)',
    (call, name, level, address) => {
      if (level !== 0) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      return withHandle(call, openPath(call, name ?? '', 0), function* (handle) {
        const [stream, block] = [FILE_STREAM_INFORMATION.at(call.memory, call.alloca(ENTRY_ROOM)), statusBlock(call)];
        yield* nt.NtQueryInformationFile(call, handle, block, stream, ENTRY_ROOM, FileClass.Stream);
        if (informationIn(call, block) === 0) throw new Win32Error(error.ERROR_HANDLE_EOF);
        call.memory.setU64(address, stream.EndOfFile);
        WIDE.write(call.memory, address + STREAM_NAME_OFFSET, nameIn(call, FILE_STREAM_INFORMATION, stream.address));
        return call.process.state(Searches).add({});
      });
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL FindNextStreamW(HANDLE hFindStream, _Ignored_ LPVOID lpFindStreamData)', ({ process }, search) => {
    process.state(Searches).get(search);
    throw new Win32Error(error.ERROR_HANDLE_EOF);
  }),
];

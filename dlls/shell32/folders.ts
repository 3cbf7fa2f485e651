// shell32: the special folders, and splitting a command line.

import type { Cell } from '../../kernel/rtl/cell.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { PROFILE_DIRECTORY, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../kernel/rtl/paths.js';
import { ADMINISTRATORS } from '../../kernel/rtl/sid.js';
import { readUnicodeString, WIDE } from '../../kernel/rtl/strings.js';
import { ERROR_FILE_NOT_FOUND, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { isMember } from '../advapi32/security/tokens.js';
import { type Call, type Declaration, forward, type Routine, stdcall } from '../api/index.js';
import { splitCommandLine } from '../crt/startup/arguments.js';
import { readGuid } from '../guid.js';
import { hresult } from '../hresult.js';
import { allocateCopy, allocateOrFail } from '../ntdll/heap/index.js';
import { makeTree } from './file-operations.js';

export const PROFILES_DIRECTORY = 'C:\\Documents and Settings';
export const ALL_USERS_DIRECTORY = `${PROFILES_DIRECTORY}\\All Users`;
const CSIDL_MASK = 0xff;
const CSIDL_FLAG_CREATE = 0x8000;
/** An item list of ours has one item: its size, and a CSIDL. */
const ITEM_SIZE = 4;

/** Each with its CSIDL, and the first field of its KNOWNFOLDERID. */
const FOLDERS: [csidl: number, known: string, path: string][] = [
  [0x00, 'B4BFCC3A', `${PROFILE_DIRECTORY}\\Desktop`],
  [0x02, 'A77F5D77', `${PROFILE_DIRECTORY}\\Start Menu\\Programs`],
  [0x05, 'FDD39AD0', `${PROFILE_DIRECTORY}\\My Documents`],
  [0x07, 'B97D20BB', `${PROFILE_DIRECTORY}\\Start Menu\\Programs\\Startup`],
  [0x0b, '625B53C3', `${PROFILE_DIRECTORY}\\Start Menu`],
  [0x0d, '4BD8D571', `${PROFILE_DIRECTORY}\\My Documents\\My Music`],
  [0x10, 'B4BFCC3A', `${PROFILE_DIRECTORY}\\Desktop`],
  [0x14, 'FD228CB7', `${SYSTEM_ROOT}\\Fonts`],
  [0x1a, '3EB685DB', `${PROFILE_DIRECTORY}\\Application Data`],
  [0x1c, 'F1B32785', `${PROFILE_DIRECTORY}\\Local Settings\\Application Data`],
  [0x20, '352481E8', `${PROFILE_DIRECTORY}\\Local Settings\\Temporary Internet Files`],
  [0x23, '62AB5D82', `${ALL_USERS_DIRECTORY}\\Application Data`],
  [0x24, 'F38BF404', SYSTEM_ROOT],
  [0x25, '1AC14E77', SYSTEM_DIRECTORY],
  [0x26, '905E63B6', 'C:\\Program Files'],
  [0x27, '33E28130', `${PROFILE_DIRECTORY}\\My Documents\\My Pictures`],
  [0x28, '5E6C858F', PROFILE_DIRECTORY],
  [0x29, 'D65231B0', SYSTEM_DIRECTORY],
  [0x2a, '7C5A40EF', 'C:\\Program Files'],
  [0x2b, 'F7F1ED05', 'C:\\Program Files\\Common Files'],
  [0x2e, 'ED4824AF', `${ALL_USERS_DIRECTORY}\\Documents`],
];

function folderPath(id: number): string {
  const folder = FOLDERS.find(([csidl]) => csidl === (id & CSIDL_MASK));
  if (!folder) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return folder[2];
}

function* pathOf(call: Call, id: number): Routine<string> {
  if (id & CSIDL_FLAG_CREATE) yield* makeTree(call, folderPath(id));
  return folderPath(id);
}

function* writePath(call: Call, buffer: number, id: number): Routine<boolean> {
  call.text.write(call.memory, buffer, yield* pathOf(call, id));
  return true;
}

function* locate(call: Call, id: number, result: Cell): Routine {
  result.value = 0;
  yield* pathOf(call, id);
  result.value = allocateCopy(call.process, Uint8Array.of(ITEM_SIZE, 0, id & CSIDL_MASK, 0, 0, 0));
}

/** The pointers and the strings are one block, for LocalFree. */
function toArgv({ memory, process }: Call, line: string | null, count: Cell): number {
  if (count.isAbsent || line === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const { pointerSize } = memory;
  const all =
    line === ''
      ? [readUnicodeString(process.parameters.ImagePathName)]
      : splitCommandLine(line, true).map(({ text }) => text);
  const argv = allocateOrFail(
    process,
    all.reduce((size, text) => size + pointerSize + 2 * (text.length + 1), pointerSize),
  );
  let next = argv + pointerSize * (all.length + 1);
  for (const [index, text] of all.entries()) {
    memory.setPointer(argv + pointerSize * index, next);
    WIDE.write(memory, next, text);
    next += 2 * (text.length + 1);
  }
  count.value = all.length;
  return argv;
}

// There is one user, whose folders cannot be moved, so no token or choice of default changes a path.
export const shell: Declaration[] = [
  hresult(
    'HRESULT SHGetFolderPath[AW](_Ignored_ HWND hwnd, int csidl, _Ignored_ HANDLE hToken, _Ignored_ DWORD dwFlags, LPTSTR pszPath)',
    (call, id, buffer) => writePath(call, buffer, id),
  ),
  stdcall('LPWSTR* CommandLineToArgvW(LPCWSTR lpCmdLine, _Out_opt_ int* pNumArgs)', toArgv),
  stdcall(
    'BOOL SHGetSpecialFolderPath[AW](_Ignored_ HWND hwnd, LPTSTR pszPath, int csidl, BOOL fCreate)',
    (call, buffer, id, creates) => writePath(call, buffer, id | (creates ? CSIDL_FLAG_CREATE : 0)),
  ),
  hresult(
    'HRESULT SHGetKnownFolderPath(REFKNOWNFOLDERID rfid, DWORD dwFlags, _Ignored_ HANDLE hToken, _Out_ PWSTR* ppszPath)',
    function* (call, id, flags, result) {
      const guid = readGuid(call.memory, id);
      const folder = FOLDERS.find(([, known]) => guid.startsWith(known));
      result.value = 0;
      if (!folder) throw new Win32Error(ERROR_FILE_NOT_FOUND);
      const path = yield* pathOf(call, folder[0] | (flags & CSIDL_FLAG_CREATE));
      result.value = allocateCopy(call.process, WIDE.encode(`${path}\0`));
    },
  ),
  hresult('HRESULT SHGetSpecialFolderLocation(_Ignored_ HWND hwnd, int csidl, _Out_ PIDLIST_ABSOLUTE* ppidl)', locate),
  hresult(
    'HRESULT SHGetFolderLocation(_Ignored_ HWND hwnd, int csidl, _Ignored_ HANDLE hToken, _Ignored_ DWORD dwFlags, _Out_ PIDLIST_ABSOLUTE* ppidl)',
    locate,
  ),
  stdcall(
    'BOOL SHGetPathFromIDList[AW](PCIDLIST_ABSOLUTE pidl, LPTSTR pszPath)',
    (call, list, buffer) =>
      list !== 0 && call.memory.u16(list) === ITEM_SIZE && writePath(call, buffer, call.memory.u8(list + 2)),
  ),
  hresult('HRESULT SHGetMalloc(_Out_ IMalloc** ppMalloc)', (call, result) => {
    result.value = call.address('ole32!TaskAllocator');
  }),
  forward('ILFree', 'ole32.CoTaskMemFree'),
  stdcall('BOOL IsUserAnAdmin()', (call) => isMember(call, 0, ADMINISTRATORS)),
];

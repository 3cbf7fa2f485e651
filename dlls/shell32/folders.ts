// shell32: the special folders, and splitting a command line.
import { PROFILE_DIRECTORY, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../kernel/io/path.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ADMINISTRATORS } from '../../kernel/rtl/sid.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { ERROR_FILE_NOT_FOUND, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { isMember } from '../advapi32/security/tokens.js';
import { type Call, type Declaration, forward, stdcall } from '../api/index.js';
import { splitCommandLine } from '../crt/startup/arguments.js';
import { readGuid } from '../guid.js';
import { hresult } from '../hresult.js';
import { allocateCopy, allocateOrFail } from '../ntdll/heap/index.js';

export const PROFILES_DIRECTORY = 'C:\\Documents and Settings';
export const ALL_USERS_DIRECTORY = `${PROFILES_DIRECTORY}\\All Users`;
const CSIDL_MASK = 0xff;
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

function writePath(call: Call, buffer: number, id: number): boolean {
  call.text.write(call.memory, buffer, folderPath(id));
  return true;
}

function locate(call: Call, id: number, result: number): void {
  call.memory.setU32(result, 0);
  folderPath(id);
  call.memory.setU32(result, allocateCopy(call.process, Uint8Array.of(ITEM_SIZE, 0, id & CSIDL_MASK, 0, 0, 0)));
}

/** The pointers and the strings are one block, for LocalFree. */
function toArgv({ memory, process }: Call, line: string | null, count: number): number {
  if (count === 0 || line === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const all = line === '' ? [process.path] : splitCommandLine(line, true).map(({ text }) => text);
  const argv = allocateOrFail(
    process,
    all.reduce((size, text) => size + 4 + 2 * (text.length + 1), 4),
  );
  let next = argv + 4 * (all.length + 1);
  for (const [index, text] of all.entries()) {
    memory.setU32(argv + 4 * index, next);
    WIDE.write(memory, next, text);
    next += 2 * (text.length + 1);
  }
  memory.setU32(count, all.length);
  return argv;
}

const folderPaths = hresult(
  'HRESULT SHGetFolderPath[AW](HWND hwnd, int csidl, HANDLE hToken, DWORD dwFlags, LPTSTR pszPath)',
  (call, _window, id, _token, _flags, buffer) => writePath(call, buffer, id),
);

export const shell: Declaration[] = [
  folderPaths,
  stdcall('LPWSTR* CommandLineToArgvW(LPCWSTR lpCmdLine, int* pNumArgs)', toArgv),
  stdcall(
    'BOOL SHGetSpecialFolderPath[AW](HWND hwnd, LPTSTR pszPath, int csidl, BOOL fCreate)',
    (call, _window, buffer, id) => writePath(call, buffer, id),
  ),
  hresult(
    'HRESULT SHGetKnownFolderPath(REFKNOWNFOLDERID rfid, DWORD dwFlags, HANDLE hToken, PWSTR* ppszPath)',
    (call, id, _flags, _token, result) => {
      const guid = readGuid(call.memory, id);
      const folder = FOLDERS.find(([, known]) => guid.startsWith(known));
      call.memory.setU32(result, folder ? allocateCopy(call.process, WIDE.encode(`${folder[2]}\0`)) : 0);
      if (!folder) throw new Win32Error(ERROR_FILE_NOT_FOUND);
    },
  ),
  hresult(
    'HRESULT SHGetSpecialFolderLocation(HWND hwnd, int csidl, PIDLIST_ABSOLUTE* ppidl)',
    (call, _window, id, result) => locate(call, id, result),
  ),
  hresult(
    'HRESULT SHGetFolderLocation(HWND hwnd, int csidl, HANDLE hToken, DWORD dwFlags, PIDLIST_ABSOLUTE* ppidl)',
    (call, _window, id, _token, _flags, result) => locate(call, id, result),
  ),
  stdcall(
    'BOOL SHGetPathFromIDList[AW](PCIDLIST_ABSOLUTE pidl, LPTSTR pszPath)',
    (call, list, buffer) =>
      list !== 0 && call.memory.u16(list) === ITEM_SIZE && writePath(call, buffer, call.memory.u16(list + 2)),
  ),
  hresult('HRESULT SHGetMalloc(IMalloc** ppMalloc)', (call, result) =>
    call.memory.setU32(result, call.address('ole32!TaskAllocator')),
  ),
  forward('ILFree', 'ole32.CoTaskMemFree'),
  stdcall('BOOL IsUserAnAdmin()', (call) => isMember(call, 0, ADMINISTRATORS)),
];

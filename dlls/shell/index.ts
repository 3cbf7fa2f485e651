// The shell's DLLs: shell32, shlwapi and userenv.

import { PROFILE_DIRECTORY } from '../../kernel/io/path.js';
import { Token } from '../../kernel/se/token.js';
import { type Declaration, forward, type SystemDll, stdcall } from '../api/index.js';
import { writeSizedWithTerminator } from '../results.js';
import { execution } from './execute.js';
import { fileOperations } from './file-operations.js';
import { ALL_USERS_DIRECTORY, PROFILES_DIRECTORY, shell } from './folders.js';
import { paths } from './paths.js';
import { shellStrings } from './strings.js';

/** The pseudo-handle that Windows 8 added, and that Rust passes. */
const CURRENT_PROCESS_TOKEN = 0xfffffffc;

const profiles: Declaration[] = [
  stdcall(
    'BOOL GetUserProfileDirectory[AW](HANDLE hToken, LPTSTR lpProfileDir, LPDWORD lpcchSize)',
    (call, token, buffer, size) => {
      if (token !== CURRENT_PROCESS_TOKEN) call.handles.get(token, Token);
      return writeSizedWithTerminator(call, buffer, size, PROFILE_DIRECTORY);
    },
  ),
  stdcall('BOOL GetProfilesDirectory[AW](LPTSTR lpProfileDir, LPDWORD lpcchSize)', (call, buffer, size) =>
    writeSizedWithTerminator(call, buffer, size, PROFILES_DIRECTORY),
  ),
  stdcall('BOOL GetAllUsersProfileDirectory[AW](LPTSTR lpProfileDir, LPDWORD lpcchSize)', (call, buffer, size) =>
    writeSizedWithTerminator(call, buffer, size, ALL_USERS_DIRECTORY),
  ),
];

export const shellDlls: SystemDll[] = [
  {
    name: 'shell32.dll',
    base: 0x7c9c0000,
    dependencies: ['ole32.dll'],
    declarations: () => [...shell, ...execution, ...fileOperations],
  },
  {
    name: 'shfolder.dll',
    base: 0x76780000,
    dependencies: ['shell32.dll'],
    declarations: () => ['SHGetFolderPathA', 'SHGetFolderPathW'].map((name) => forward(name, `shell32.${name}`)),
  },
  {
    name: 'shlwapi.dll',
    base: 0x77f60000,
    dependencies: ['kernel32.dll'],
    declarations: () => [...paths, ...shellStrings],
  },
  { name: 'userenv.dll', base: 0x769c0000, dependencies: ['kernel32.dll'], declarations: () => profiles },
];

// Where users' profiles are.

import { PROFILE_DIRECTORY } from '../kernel/io/path.js';
import { Token } from '../kernel/se/token.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { writeSizedWithTerminator } from './results.js';
import { ALL_USERS_DIRECTORY, PROFILES_DIRECTORY } from './shell32/folders.js';

/** The pseudo-handle that Windows 8 added, and that Rust passes. */
const CURRENT_PROCESS_TOKEN = 0xfffffffc;

const functions: Declaration[] = [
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

export const userenv: SystemDll = {
  name: 'userenv.dll',
  base: 0x769c0000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};

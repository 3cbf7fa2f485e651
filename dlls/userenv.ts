// Where users' profiles are.

import { PROFILE_DIRECTORY } from '../kernel/rtl/paths.js';
import { TokenClass } from '../kernel/se/constants.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { sidOfToken } from './ntdll/security/tokens.js';
import { writeSizedWithTerminator } from './results.js';
import { ALL_USERS_DIRECTORY, PROFILES_DIRECTORY } from './shell32/folders.js';

const functions: Declaration[] = [
  stdcall(
    'BOOL GetUserProfileDirectory[AW](HANDLE hToken, LPTSTR lpProfileDir, LPDWORD lpcchSize)',
    function* (call, token, buffer, size) {
      yield* sidOfToken(call, token, TokenClass.User);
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

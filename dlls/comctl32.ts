// The common controls, of which there are none.
import { type Declaration, ordinal, type SystemDll, stdcall } from './api/index.js';
import { dllVersion } from './dll-version.js';

/** Importing this is how a program has the DLL loaded. On Windows too it does nothing. */
const functions: Declaration[] = [
  ordinal(
    17,
    stdcall('void InitCommonControls()', () => {}),
  ),
  // It registers no class, and says so.
  stdcall('BOOL InitCommonControlsEx(_Ignored_ INITCOMMONCONTROLSEX* picce)', () => false),
  dllVersion(5, 82),
];

export const comctl32: SystemDll = {
  name: 'comctl32.dll',
  base: 0x5d090000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};

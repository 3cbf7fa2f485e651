// Where later versions of Windows keep the random number generator.

import { fillRandom } from './advapi32/cryptography/providers.js';
import { type SystemDll, stdcall } from './api/index.js';

export const bcryptprimitives: SystemDll = {
  name: 'bcryptprimitives.dll',
  base: 0x75b40000,
  dependencies: ['kernel32.dll'],
  declarations: () => [stdcall('BOOL ProcessPrng(PBYTE pbData, SIZE_T cbData)', fillRandom)],
};

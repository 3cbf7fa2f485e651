import type { SystemDll } from '../api/index.js';
import { dllVersion } from '../dll-version.js';
import { paths } from './paths.js';
import { shellStrings } from './strings.js';
import { urls } from './urls.js';

export const shlwapi: SystemDll = {
  name: 'shlwapi.dll',
  base: 0x77f60000,
  dependencies: ['kernel32.dll'],
  declarations: () => [...paths, ...shellStrings, ...urls, dllVersion(6, 0)],
};

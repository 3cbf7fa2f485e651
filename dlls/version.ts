// Files' version resources.
import type { SystemDll } from './api/index.js';
import { versionDll } from './loader/index.js';

export const version: SystemDll = {
  name: 'version.dll',
  base: 0x77c00000,
  dependencies: ['kernel32.dll'],
  declarations: () => versionDll,
};

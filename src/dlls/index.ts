// Every system DLL.
import { advapi32 } from './advapi32/index.js';
import type { SystemDll } from './api/index.js';
import { runtimes } from './crt/index.js';
import { kernel32 } from './kernel32/index.js';
import { versionDll } from './loader/index.js';
import { ntdll } from './ntdll/index.js';
import { user32 } from './user32/index.js';

const version: SystemDll = {
  name: 'version.dll',
  base: 0x77c00000,
  dependencies: ['kernel32.dll'],
  declarations: () => versionDll,
};

export const SYSTEM_DLLS: readonly SystemDll[] = [ntdll, kernel32, advapi32, user32, version, ...runtimes];

// Every system DLL.
import { advapi32 } from './advapi32/index.js';
import type { SystemDll } from './api/index.js';
import { runtimes } from './crt/index.js';
import { kernel32 } from './kernel32/index.js';
import { ntdll } from './ntdll/index.js';
import { oleDlls } from './ole/index.js';
import { shellDlls } from './shell/index.js';
import { smallDlls } from './small/index.js';
import { user32 } from './user32/index.js';
import { winsockDlls } from './winsock/index.js';

export const SYSTEM_DLLS: readonly SystemDll[] = [
  ntdll,
  kernel32,
  advapi32,
  user32,
  ...runtimes,
  ...oleDlls,
  ...shellDlls,
  ...winsockDlls,
  ...smallDlls,
];

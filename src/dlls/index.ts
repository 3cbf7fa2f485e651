// Every system DLL.
import type { SystemDll } from './api/index.js';
import { runtimes } from './crt/index.js';
import { kernel32 } from './kernel32/index.js';
import { ntdll } from './ntdll/index.js';

export const SYSTEM_DLLS: readonly SystemDll[] = [ntdll, kernel32, ...runtimes];

import type { SystemDll } from '../api/index.js';
import { ntdllExceptions } from '../exceptions/index.js';
import { ntdllLoader } from '../loader/index.js';
import { ntdllFiles } from './files/index.js';
import { ntdllNative } from './native/index.js';

export const ntdll: SystemDll = {
  name: 'ntdll.dll',
  base: 0x7c900000,
  declarations: () => [...ntdllNative, ...ntdllLoader, ...ntdllExceptions, ...ntdllFiles],
};

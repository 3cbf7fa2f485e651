import type { SystemDll } from '../api/index.js';
import { ntdllCrt } from '../crt/index.js';
import { ntdllExceptions } from '../exceptions/index.js';
import { ntdllLoader } from '../loader/index.js';
import { ntdllFiles } from './files/index.js';
import { heapApis } from './heap/api.js';
import { lockApis } from './locks/api.js';
import { slists } from './locks/slist.js';
import { ntdllNative } from './native/index.js';
import { memoryApis } from './rtl/memory.js';
import { timeApis } from './rtl/time.js';
import { versionApis } from './rtl/version.js';

export const ntdll: SystemDll = {
  name: 'ntdll.dll',
  base: 0x7c900000,
  declarations: () => [
    ...ntdllNative,
    ...ntdllLoader,
    ...ntdllExceptions,
    ...ntdllFiles,
    ...heapApis,
    ...lockApis,
    ...slists,
    ...memoryApis,
    ...timeApis,
    ...versionApis,
    ...ntdllCrt(),
  ],
};

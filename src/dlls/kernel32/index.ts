import type { SystemDll } from '../api/index.js';
import { kernel32Exceptions } from '../exceptions/index.js';
import { kernel32Loader } from '../loader/index.js';
import { kernel32Console } from './console/index.js';
import { kernel32Files } from './files/index.js';
import { kernel32Process } from './process/index.js';

export const kernel32: SystemDll = {
  name: 'kernel32.dll',
  base: 0x7c800000,
  dependencies: ['ntdll.dll'],
  declarations: () => [
    ...kernel32Process,
    ...kernel32Loader,
    ...kernel32Exceptions,
    ...kernel32Files,
    ...kernel32Console,
  ],
};

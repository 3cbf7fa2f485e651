import type { SystemDll } from '../api/index.js';
import { dllVersion } from '../dll-version.js';
import { execution } from './execute.js';
import { fileOperations } from './file-operations.js';
import { shell } from './folders.js';

export const shell32: SystemDll = {
  name: 'shell32.dll',
  base: 0x7c9c0000,
  dependencies: ['ole32.dll'],
  declarations: () => [...shell, ...execution, ...fileOperations, dllVersion(6, 0)],
};

// The loader, by the DLL that exports each part.
import { type Declaration, forward } from '../api/index.js';
import { dllDirectories } from './dll-directories.js';
import { initialization } from './initialize.js';
import { libraries } from './libraries.js';
import { loaderLock } from './lock.js';
import { native } from './native.js';
import { nativeResources, resources } from './resources.js';
import { resourceUpdates } from './update-resources.js';

export { ldrShutdownProcess, ldrShutdownThread } from './initialize.js';
export { strings as user32Loader } from './resources.js';
export { versionDll } from './version.js';

export const ntdllLoader: Declaration[] = [...initialization, ...loaderLock, ...native, ...nativeResources];
export const kernel32Loader: Declaration[] = [
  ...libraries,
  ...dllDirectories,
  ...resources,
  ...resourceUpdates,
  forward('RtlPcToFileHeader', 'ntdll.RtlPcToFileHeader'),
];

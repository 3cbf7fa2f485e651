// kernel32's face of the loader.
import { type Declaration, forward } from '../../api/index.js';
import { activationContexts } from './activation.js';
import { dllDirectories } from './dll-directories.js';
import { libraries } from './libraries.js';
import { resources } from './resources.js';
import { resourceUpdates } from './update-resources.js';

export const kernel32Libraries: Declaration[] = [
  ...libraries,
  ...dllDirectories,
  ...activationContexts,
  ...resources,
  ...resourceUpdates,
  forward('RtlPcToFileHeader', 'ntdll.RtlPcToFileHeader'),
  forward('ResolveDelayLoadedAPI', 'ntdll.LdrResolveDelayLoadedAPI'),
];

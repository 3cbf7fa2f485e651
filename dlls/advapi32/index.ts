import type { SystemDll } from '../api/index.js';
import { cryptography } from './cryptography/hashes.js';
import { accounts } from './event-log.js';
import { registryKeys } from './registry/keys.js';
import { registryValues } from './registry/values.js';
import { advapi32Security } from './security/index.js';

export const advapi32: SystemDll = {
  name: 'advapi32.dll',
  base: 0x77dd0000,
  dependencies: ['kernel32.dll'],
  declarations: () => [...advapi32Security, ...registryKeys, ...registryValues, ...accounts, ...cryptography],
};

import { absentFrom } from '../absent.js';
import { ntdll, type SystemDll, stdcall } from '../api/index.js';
import { cryptography } from './cryptography/index.js';
import { eventLog } from './event-log.js';
import { hardwareProfile } from './hardware-profile.js';
import { processesAsUsers } from './process.js';
import { registryHives } from './registry/hives.js';
import { registryKeys } from './registry/keys.js';
import { registryListing } from './registry/listing.js';
import { registryRoots } from './registry/roots.js';
import { registryValues } from './registry/values.js';
import { advapi32Security } from './security/index.js';

export const advapi32: SystemDll = {
  name: 'advapi32.dll',
  base: 0x77dd0000,
  dependencies: ['kernel32.dll'],
  declarations: () => [
    advapi32Security,
    ...processesAsUsers,
    ...registryRoots,
    ...registryKeys,
    ...registryListing,
    ...registryValues,
    ...registryHives,
    ...eventLog,
    hardwareProfile,
    stdcall('BOOL IsTextUnicode(PVOID lpv, int iSize, LPINT lpiResult)', (call, ...values) =>
      ntdll.RtlIsTextUnicode(call, ...values),
    ),
    cryptography,
    () => absentFrom('advapi32'),
  ],
};

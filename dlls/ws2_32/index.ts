// Winsock 2. Programs import the functions of version 1.1 by ordinal.

import type { SystemDll } from '../api/index.js';
import { addresses } from './addresses.js';
import { hosts } from './hosts.js';
import { names } from './names.js';
import { options } from './options.js';
import { protocols } from './protocols.js';
import { readiness } from './readiness.js';
import { session } from './session.js';
import { sockets } from './sockets.js';
import { transfers } from './transfers.js';

export const ws2_32: SystemDll = {
  name: 'ws2_32.dll',
  base: 0x71ab0000,
  dependencies: ['kernel32.dll'],
  declarations: () => [
    ...session(),
    ...addresses,
    ...names,
    ...hosts,
    ...sockets,
    ...transfers,
    ...readiness,
    ...options,
    ...protocols,
  ],
};

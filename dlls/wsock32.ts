// Winsock 1.1. Three of its ordinals differ from Winsock 2's.
import { forward, type SystemDll } from './api/index.js';
import { withOrdinals } from './api/names.js';
import { SHARED_ORDINALS } from './ws2_32/index.js';

const ORDINALS = `${SHARED_ORDINALS} inet_addr=10 inet_ntoa=11 ioctlsocket=12`;
const NAMES = ORDINALS.split(/=\d+\s*/).filter(Boolean);

export const wsock32: SystemDll = {
  name: 'wsock32.dll',
  base: 0x71ad0000,
  dependencies: ['ws2_32.dll'],
  declarations: () =>
    withOrdinals(
      NAMES.map((name) => forward(name, `ws2_32.${name}`)),
      ORDINALS,
    ),
};

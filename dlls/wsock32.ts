// Winsock 1.1, which passes on to Winsock 2 and its extensions the functions that they share.

import { listOf } from './api/declaration-tree.js';
import { type Declaration, forward, type SystemDll } from './api/index.js';
import { namesOf } from './api/names.js';
import { xpExports } from './api/xp-exports.js';
import { mswsock } from './mswsock.js';
import { ws2_32 } from './ws2_32/index.js';

function forwarders(): Declaration[] {
  const own = new Set(xpExports('wsock32.dll').map(({ name }) => name));
  return [ws2_32, mswsock].flatMap(({ name: dll, declarations }) => {
    const shared = listOf(declarations)
      .flatMap(namesOf)
      .filter((name) => own.has(name));
    return shared.map((name) => forward(name, dll.replace('dll', name)));
  });
}

export const wsock32: SystemDll = {
  name: 'wsock32.dll',
  base: 0x71ad0000,
  dependencies: ['ws2_32.dll'],
  declarations: forwarders,
};

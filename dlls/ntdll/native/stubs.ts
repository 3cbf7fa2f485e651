// ntdll's half of the system services: a stub under two names for each, and the ways into the kernel.

import { allServices, findService, type Service } from '../../../kernel/services/gate.js';
import { alias, type Declaration, x86 } from '../../api/index.js';
import { listingOf } from '../../api/listing.js';
import { FAST_SYSTEM_CALL, serviceStub } from '../../api/stubs.js';

/** On XP these are reached through csrss and win32k, and ntdll exports none of them. */
const NOT_NTDLLS = /^Nt(User|Gdi|Console)[A-Z]/;

function stubsOf(service: Service): Declaration[] {
  const { name } = service;
  const stub: Declaration = {
    kind: 'x86',
    name,
    internal: NOT_NTDLLS.test(name),
    isLacking: !service.declaration,
    get wideListing() {
      return listingOf(serviceStub(findService(name, 8) as Service));
    },
    get listing() {
      return listingOf(serviceStub(service));
    },
  };
  return stub.internal ? [stub] : [stub, { ...alias(name.replace('Nt', 'Zw'), name), isLacking: stub.isLacking }];
}

export const serviceStubs = (): Declaration[] => [
  ...allServices().flatMap(stubsOf),
  x86('KiFastSystemCall', listingOf(FAST_SYSTEM_CALL)),
  alias('KiFastSystemCallRet', 'KiFastSystemCall', FAST_SYSTEM_CALL.length - 1),
  x86(
    'KiIntSystemCall',
    `
    8d 54 24 08                     ; lea   edx, [esp+8]
    cd 2e                           ; int   2Eh
    c3                              ; ret`,
  ),
];

import { service } from '../declare.js';
import { accessCheckServices } from './access-checks.js';
import { objectSecurityServices } from './objects.js';
import { privilegeServices } from './privileges.js';
import { restrictionServices } from './restrictions.js';
import { tokenInformationServices } from './token-information.js';
import { tokenServices } from './tokens.js';

const CHUNK = 1 << 16;

export const securityServices = [
  ...tokenServices,
  ...tokenInformationServices,
  ...privilegeServices,
  ...objectSecurityServices,
  ...accessCheckServices,
  ...restrictionServices,
  // XP asks \Device\KsecDD.
  service('NTSTATUS NtGenerateRandom(PVOID Buffer, SIZE_T Length)', ({ kernel, memory }, buffer, length) => {
    for (let done = 0; done < length; done += CHUNK)
      memory.write(buffer + done, kernel.randomBytes(Math.min(length - done, CHUNK)));
  }),
];

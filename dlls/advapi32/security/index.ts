import type { Declaration } from '../../api/index.js';
import { accessLists } from './acls.js';
import { descriptors } from './descriptors.js';
import { explicitAccess } from './explicit-access.js';
import { objectSecurity } from './objects.js';
import { privileges } from './privileges.js';
import { sids } from './sids.js';
import { tokenInformation } from './token-information.js';
import { tokens } from './tokens.js';

export const advapi32Security: Declaration[] = [
  ...tokens,
  ...tokenInformation,
  ...privileges,
  ...sids,
  ...accessLists,
  ...descriptors,
  ...explicitAccess,
  ...objectSecurity,
];

import type { Declaration } from '../../api/index.js';
import { accessChecks } from './access-checks.js';
import { accountRights } from './account-rights.js';
import { accounts } from './accounts.js';
import { effectiveRights } from './effective-rights.js';
import { explicitAccess } from './explicit-access.js';
import { inheritance } from './inheritance.js';
import { logons } from './logons.js';
import { lookups } from './lookups.js';
import { objectSecurity } from './objects.js';
import { policy } from './policy.js';
import { privileges } from './privileges.js';
import { safer } from './safer.js';
import { textDescriptors } from './sddl.js';
import { sids } from './sids.js';
import { thinFunctions } from './thin.js';
import { tokens } from './tokens.js';
import { trustees } from './trustees.js';

export const advapi32Security = (): Declaration[] => [
  ...thinFunctions(),
  ...tokens,
  ...privileges,
  ...sids,
  ...accounts,
  ...logons,
  ...policy,
  ...lookups,
  ...accountRights,
  ...accessChecks(),
  ...safer,
  ...inheritance,
  ...textDescriptors,
  ...trustees,
  ...explicitAccess,
  ...effectiveRights,
  ...objectSecurity,
];

import type { Declaration } from '../../api/index.js';
import { aclFunctions } from './acls.js';
import { descriptorFunctions } from './descriptors.js';
import { privateObjectFunctions } from './private-objects.js';
import { sidFunctions } from './sids.js';
import { tokenFunctions } from './tokens.js';

export const ntdllSecurity: Declaration[] = [
  ...sidFunctions,
  ...aclFunctions,
  ...descriptorFunctions,
  ...privateObjectFunctions,
  ...tokenFunctions,
];

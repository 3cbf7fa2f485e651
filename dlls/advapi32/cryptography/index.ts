import type { Declaration } from '../../api/index.js';
import { encryption } from './encryption.js';
import { hashes } from './hashes.js';
import { keyParameters } from './key-parameters.js';
import { keys } from './keys.js';
import { primitives } from './primitives.js';
import { providerParameters } from './provider-parameters.js';
import { providers } from './providers.js';

export const cryptography = (): Declaration[] => [
  ...providers,
  ...providerParameters,
  ...hashes,
  ...keys,
  ...keyParameters,
  ...encryption,
  ...primitives(),
];

// The part of the C library that ntdll exports. The C runtimes are built over the same code.

import type { Declarations } from '../../api/index.js';
import { onlyNarrow } from '../../api/index.js';
import { wideIntrinsics } from '../x64/libc.js';
import { compilerHelpers, integerFunctions } from './arithmetic.js';
import { characterFunctions } from './ctype.js';
import { integerConversions } from './integers.js';
import { intrinsics } from './intrinsics.js';
import { plainMath } from './math.js';
import { memoryFunctions } from './memory.js';
import { stringConversions } from './multibyte.js';
import { pathParts } from './path-parts.js';
import { bufferPrinting } from './printf.js';
import { stringScanning } from './scanf.js';
import { searchFunctions } from './search.js';
import { stringFunctions } from './strings.js';

/** These need no files, locale or other state, so ntdll has them too. */
export const stateless: Declarations = [
  memoryFunctions,
  stringFunctions,
  characterFunctions,
  integerConversions,
  integerFunctions,
  searchFunctions,
  intrinsics,
  wideIntrinsics,
];

export const ntdllCrt: Declarations = [
  stateless,
  bufferPrinting,
  pathParts,
  plainMath,
  stringScanning,
  stringConversions,
  () => onlyNarrow(compilerHelpers()),
];

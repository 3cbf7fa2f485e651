import type { Declaration } from '../../api/index.js';
import { pathFunctions } from './path-functions.js';
import { sections } from './sections.js';

export const ntdllFiles: Declaration[] = [...pathFunctions, ...sections];

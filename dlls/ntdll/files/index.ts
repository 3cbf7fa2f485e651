import type { Declaration } from '../../api/index.js';
import { pathFunctions } from './path-functions.js';

export const ntdllFiles: Declaration[] = [...pathFunctions];

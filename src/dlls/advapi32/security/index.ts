import type { Declaration } from '../../api/index.js';

export const advapi32Security: Declaration[] = [];

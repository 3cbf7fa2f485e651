import type { Declaration } from '../../api/index.js';

export const kernel32Files: Declaration[] = [];

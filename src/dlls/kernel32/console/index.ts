import type { Declaration } from '../../api/index.js';

export const kernel32Console: Declaration[] = [];

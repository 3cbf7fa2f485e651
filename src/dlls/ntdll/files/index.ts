import type { Declaration } from '../../api/index.js';

export const ntdllFiles: Declaration[] = [];

import type { Declaration } from '../../api/index.js';

export const ntdllNative: Declaration[] = [];

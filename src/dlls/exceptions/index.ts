import type { Declaration } from '../api/index.js';

export const ntdllExceptions: Declaration[] = [];
export const kernel32Exceptions: Declaration[] = [];
export const crtExceptions: Declaration[] = [];

import type { Declaration } from '../../api/index.js';

export const user32Windows: Declaration[] = [];

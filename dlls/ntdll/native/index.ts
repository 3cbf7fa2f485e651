import type { Declaration } from '../../api/index.js';
import { dispatchers } from './dispatchers.js';
import { services } from './services.js';

export const ntdllNative: Declaration[] = [...dispatchers, ...services];

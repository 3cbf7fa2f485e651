import type { SystemDll } from '../api/index.js';

export const runtimes: SystemDll[] = [];

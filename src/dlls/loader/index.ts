import type { Declaration } from '../api/index.js';

export const ntdllLoader: Declaration[] = [];
export const kernel32Loader: Declaration[] = [];
export const user32Loader: Declaration[] = [];
export const versionDll: Declaration[] = [];

import type { SystemDll } from '../api/index.js';
import { bitmaps } from './bitmaps.js';
import { contexts } from './contexts.js';
import { tools } from './tools.js';

export const gdi32: SystemDll = {
  name: 'gdi32.dll',
  base: 0x77f10000,
  dependencies: ['kernel32.dll'],
  declarations: () => [...bitmaps, ...contexts, ...tools],
};

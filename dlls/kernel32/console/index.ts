import type { Declaration } from '../../api/index.js';
import { screenBuffers } from './buffers.js';
import { cells } from './cells.js';
import { control } from './control.js';
import { input } from './input.js';
import { output } from './output.js';
import { settings } from './settings.js';

export const kernel32Console: Declaration[] = [
  ...cells,
  ...control,
  ...input,
  ...screenBuffers,
  ...output,
  ...settings,
];

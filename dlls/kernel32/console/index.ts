import type { Declaration } from '../../api/index.js';
import { cells } from './cells.js';
import { control } from './control.js';
import { input } from './input.js';
import { output } from './output.js';
import { settings } from './settings.js';
import { strings } from './strings.js';

export const kernel32Console: Declaration[] = [...cells, ...control, ...input, ...strings, ...output, ...settings];

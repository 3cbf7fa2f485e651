import type { Declaration } from '../../api/index.js';
import { names } from './names.js';
import { opening } from './opening.js';
import { ports } from './ports.js';
import { sections } from './sections.js';
import { transfers } from './transfers.js';

export const ntdllFiles: Declaration[] = [...names, ...opening, ...transfers, ...ports, ...sections];

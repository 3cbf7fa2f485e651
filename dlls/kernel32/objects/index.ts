import type { Declaration } from '../../api/index.js';
import { handles } from './handles.js';
import { synchronization } from './synchronization.js';
import { timers } from './timers.js';
import { waits } from './waits.js';

export const kernel32Objects: Declaration[] = [...handles, ...synchronization, ...timers, ...waits];

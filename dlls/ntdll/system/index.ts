import type { Declaration } from '../../api/index.js';
import { current } from './current.js';
import { debugUi } from './debug-ui.js';
import { exits } from './exit.js';

export const ntdllSystem: Declaration[] = [...current, ...exits, ...debugUi];

import type { Declaration } from '../../api/index.js';
import { rtlCreateUserProcess } from './create-process.js';
import { current } from './current.js';
import { debugUi } from './debug-ui.js';
import { exits } from './exit.js';
import { laterCreation } from './later-creation.js';
import { processParameters } from './parameters.js';

export const ntdllSystem: Declaration[] = [
  ...current,
  ...exits,
  ...debugUi,
  ...processParameters,
  rtlCreateUserProcess,
  ...laterCreation,
];

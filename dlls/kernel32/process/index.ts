import { type Declaration, forward } from '../../api/index.js';
import { creation } from '../creation/api.js';
import { debugging } from './debugging.js';
import { exits } from './exit.js';
import { jobs } from './jobs.js';
import { virtualMemory } from './memory.js';
import { processes } from './processes.js';
import { scheduling } from './scheduling.js';
import { threadControl } from './thread-control.js';

/** Later versions of kernel32 export these too, and today's import libraries take them from there. */
const FROM_ADVAPI32 = [
  'CreateProcessAsUserA',
  'CreateProcessAsUserW',
  'OpenProcessToken',
  'OpenThreadToken',
  'SetThreadToken',
];

export const kernel32Process: Declaration[] = [
  ...creation,
  ...exits,
  ...processes,
  ...threadControl,
  ...scheduling,
  ...virtualMemory,
  ...jobs,
  ...debugging,
  ...FROM_ADVAPI32.map((name) => forward(name, `advapi32.${name}`)),
];

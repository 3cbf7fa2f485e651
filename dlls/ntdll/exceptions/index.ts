// Exception handling in user mode: raising, dispatching and unwinding.

import type { Declaration } from '../../api/index.js';
import { capturing } from './capture.js';
import { dispatching } from './dispatcher.js';
import { extendedContexts } from './extended-context.js';
import { raising } from './raise.js';
import { finallyMarker } from './scope-table.js';
import { catchAll } from './try-guest.js';
import { vectoredHandlers } from './vectored.js';

export const ntdllExceptions: Declaration[] = [
  ...dispatching,
  ...raising,
  ...extendedContexts,
  ...vectoredHandlers,
  ...capturing,
  catchAll,
  finallyMarker,
];

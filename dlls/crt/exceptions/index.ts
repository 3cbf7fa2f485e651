// What compilers need of the C runtime for __try, C++ exceptions, longjmp and run-time type information.
import type { Declaration } from '../../api/index.js';
import { cxxFrames } from './cxx-frames.js';
import { cxxObjects } from './cxx-objects.js';
import { longJumps } from './long-jump.js';
import { rtti } from './rtti.js';
import { scopeTables } from './scope-handlers.js';
import { signalFilters } from './signal-filter.js';
import { standardClasses } from './standard-classes.js';

export const crtExceptions: Declaration[] = [
  ...scopeTables,
  ...signalFilters,
  ...longJumps,
  ...cxxObjects,
  ...cxxFrames,
  ...rtti,
  ...standardClasses(),
];

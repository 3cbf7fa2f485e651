// What compilers need of the C runtime for __try, C++ exceptions, longjmp and run-time type information.

import type { Declaration } from '../../api/index.js';
import { alias, onlyNarrow, onlyWide } from '../../api/index.js';
import { scopeHandlers } from '../../ntdll/x64/scopes.js';
import { cxxFrames } from './cxx-frames.js';
import { cxxObjects } from './cxx-objects.js';
import { longJumps } from './long-jump.js';
import { rtti } from './rtti.js';
import { scopeTables } from './scope-handlers.js';
import { signalFilters } from './signal-filter.js';
import { standardClasses } from './standard-classes.js';
import { wideCxxFrames } from './x64-frames.js';

export const crtExceptions: Declaration[] = [
  ...onlyNarrow(scopeTables),
  ...signalFilters,
  ...onlyNarrow(longJumps),
  ...cxxObjects,
  ...onlyNarrow(cxxFrames),
  ...rtti,
  ...standardClasses(),
  ...onlyWide([
    ...scopeHandlers,
    ...wideCxxFrames(),
    alias('__intrinsic_setjmp', '_setjmp'),
    alias('__intrinsic_setjmpex', '_setjmp'),
    alias('setjmp', '_setjmp'),
  ]),
];

// Exception handling in user mode, by the DLL that exports each part.
import { type Declaration, forward, internal } from '../api/index.js';
import { capturing } from './capture.js';
import { cxxFrames } from './cxx-frames.js';
import { cxxObjects } from './cxx-objects.js';
import { dispatching } from './dispatcher.js';
import { longJumps } from './long-jump.js';
import { kernel32Raising, ntdllRaising } from './raise.js';
import { rtti } from './rtti.js';
import { exceptHandler3, finallyMarker, scopeTables } from './scope-table.js';
import { signalFilters } from './signal-filter.js';
import { standardClasses } from './standard-classes.js';
import { catchAll } from './try-guest.js';
import { unhandled } from './unhandled.js';
import { kernel32Vectored, ntdllVectored } from './vectored.js';

export const ntdllExceptions: Declaration[] = [
  ...dispatching,
  ...ntdllRaising,
  ...ntdllVectored,
  ...capturing,
  catchAll,
  finallyMarker,
];

export const kernel32Exceptions: Declaration[] = [
  ...kernel32Raising,
  ...kernel32Vectored,
  ...unhandled,
  internal(exceptHandler3),
  ...['RtlUnwind', 'RtlCaptureContext', 'RtlCaptureStackBackTrace'].map((name) => forward(name, `ntdll.${name}`)),
];

export const crtExceptions: Declaration[] = [
  ...scopeTables,
  ...signalFilters,
  ...longJumps,
  ...cxxObjects,
  ...cxxFrames,
  ...rtti,
  ...standardClasses(),
];

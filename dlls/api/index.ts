// All that a file of API declarations needs from this folder.
export type { Whole } from '../../emulator/memory.js';
export type { Routine } from '../../kernel/services/gate.js';
export { Call } from './call.js';
export { exportsOf, kernel32, nt, ntdll, orFail, statusOf, thenAlways, usingHandle } from './clients.js';
export { interruptTime, preciseInterruptTime, preciseSystemTime, systemTime, tickCount } from './clocks.js';
export type { ApiOptions, Declaration, Declarations, Result, SystemDll, Value } from './declare.js';
export {
  alias,
  cdecl,
  data,
  forward,
  internal,
  method,
  onlyNarrow,
  onlyWide,
  ordinal,
  portable,
  stdcall,
  wideName,
  x64,
  x86,
} from './declare.js';
export { baseAttributes, createNamed, localAttributes, openNamed, SECURITY_ATTRIBUTES } from './objects.js';
export { quietly } from './quiet.js';
export { report } from './report.js';
export { systemDlls } from './system-dlls.js';
export { viaWide, wide } from './wide.js';
export {
  INFINITE,
  INVALID_HANDLE_VALUE,
  ntTimeout,
  succeeds,
} from './win32.js';

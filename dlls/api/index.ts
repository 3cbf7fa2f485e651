// All that a file of API declarations needs from this folder.
export { Call } from './call.js';
export type { ApiOptions, Declaration, Result, SystemDll, Value } from './declare.js';
export { alias, cdecl, data, forward, internal, ordinal, stdcall, thiscall, x86 } from './declare.js';
export { systemDlls } from './system-dlls.js';
export {
  INFINITE,
  INVALID_HANDLE_VALUE,
  milliseconds,
  objectAttributes,
  readNtTimeout,
  withCreationResult,
} from './win32.js';

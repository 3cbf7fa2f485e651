// Toolhelp's entries, up to their strings.
import { array, struct } from '../../../kernel/rtl/struct.js';

/** Where an entry's strings begin. */
const TEXT = array('UChar', 0);

export const HEAPLIST32 = struct('HEAPLIST32', {
  dwSize: 'UintPtr',
  th32ProcessID: 'Uint4B',
  th32HeapID: 'UintPtr',
  dwFlags: 'Uint4B',
  TEXT,
});
export const PROCESSENTRY32 = struct('PROCESSENTRY32', {
  dwSize: 'Uint4B',
  cntUsage: 'Uint4B',
  th32ProcessID: 'Uint4B',
  th32DefaultHeapID: 'UintPtr',
  th32ModuleID: 'Uint4B',
  cntThreads: 'Uint4B',
  th32ParentProcessID: 'Uint4B',
  pcPriClassBase: 'Int4B',
  dwFlags: 'Uint4B',
  TEXT,
});
export const THREADENTRY32 = struct('THREADENTRY32', {
  dwSize: 'Uint4B',
  cntUsage: 'Uint4B',
  th32ThreadID: 'Uint4B',
  th32OwnerProcessID: 'Uint4B',
  tpBasePri: 'Int4B',
  tpDeltaPri: 'Int4B',
  dwFlags: 'Uint4B',
  TEXT,
});
export const MODULEENTRY32 = struct('MODULEENTRY32', {
  dwSize: 'Uint4B',
  th32ModuleID: 'Uint4B',
  th32ProcessID: 'Uint4B',
  GlblcntUsage: 'Uint4B',
  ProccntUsage: 'Uint4B',
  modBaseAddr: 'Ptr Void',
  modBaseSize: 'Uint4B',
  hModule: 'Ptr Void',
  TEXT,
});

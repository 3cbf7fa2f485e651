// A debug event as the kernel gives it, and as a Win32 debugger sees it. Each is a head and a union.
import { struct } from '../rtl/struct.js';
import { EXCEPTION_RECORD } from './context.js';

/** The largest member of either union, so it stands for both. */
export const DBGKM_EXCEPTION = struct('_DBGKM_EXCEPTION', { ExceptionRecord: EXCEPTION_RECORD, FirstChance: 'Uint4B' });

export const DBGUI_WAIT_STATE_CHANGE = struct('_DBGUI_WAIT_STATE_CHANGE', {
  NewState: 'Uint4B',
  UniqueProcess: 'Handle',
  UniqueThread: 'Handle',
  StateInfo: DBGKM_EXCEPTION,
});

export const DBGUI_CREATE_THREAD = struct('_DBGUI_CREATE_THREAD', {
  HandleToThread: 'Handle',
  SubSystemKey: 'Uint4B',
  StartAddress: 'Ptr Void',
});

export const DBGUI_CREATE_PROCESS = struct('_DBGUI_CREATE_PROCESS', {
  HandleToProcess: 'Handle',
  HandleToThread: 'Handle',
  SubSystemKey: 'Uint4B',
  FileHandle: 'Handle',
  BaseOfImage: 'Ptr Void',
  DebugInfoFileOffset: 'Uint4B',
  DebugInfoSize: 'Uint4B',
  ThreadSubSystemKey: 'Uint4B',
  StartAddress: 'Ptr Void',
});

const IMAGE = { DebugInfoFileOffset: 'Uint4B', DebugInfoSize: 'Uint4B' } as const;

export const DBGKM_LOAD_DLL = struct('_DBGKM_LOAD_DLL', {
  FileHandle: 'Handle',
  BaseOfDll: 'Ptr Void',
  ...IMAGE,
  NamePointer: 'Ptr Void',
});

export const DEBUG_EVENT = struct('_DEBUG_EVENT', {
  dwDebugEventCode: 'Uint4B',
  dwProcessId: 'Uint4B',
  dwThreadId: 'Uint4B',
  u: DBGKM_EXCEPTION,
});

export const CREATE_THREAD_DEBUG_INFO = struct('_CREATE_THREAD_DEBUG_INFO', {
  hThread: 'Handle',
  lpThreadLocalBase: 'Ptr _TEB',
  lpStartAddress: 'Ptr Void',
});

export const CREATE_PROCESS_DEBUG_INFO = struct('_CREATE_PROCESS_DEBUG_INFO', {
  hFile: 'Handle',
  hProcess: 'Handle',
  hThread: 'Handle',
  lpBaseOfImage: 'Ptr Void',
  ...IMAGE,
  lpThreadLocalBase: 'Ptr _TEB',
  lpStartAddress: 'Ptr Void',
  lpImageName: 'Ptr Void',
  fUnicode: 'Uint2B',
});

export const LOAD_DLL_DEBUG_INFO = struct('_LOAD_DLL_DEBUG_INFO', {
  hFile: 'Handle',
  lpBaseOfDll: 'Ptr Void',
  ...IMAGE,
  lpImageName: 'Ptr Void',
  fUnicode: 'Uint2B',
});

export const OUTPUT_DEBUG_STRING_INFO = struct('_OUTPUT_DEBUG_STRING_INFO', {
  lpDebugStringData: 'Ptr Void',
  fUnicode: 'Uint2B',
  nDebugStringLength: 'Uint2B',
});

export const RIP_INFO = struct('_RIP_INFO', { dwError: 'Uint4B', dwType: 'Uint4B' });

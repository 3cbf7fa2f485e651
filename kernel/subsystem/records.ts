// What csrss and the window manager keep for each client. Microsoft publishes no layout for these, so the fields
// have their known names at offsets of our own, and lie in pool.
import { CLIENT_ID, LIST_ENTRY } from '../layouts/index.js';
import { struct } from '../rtl/struct.js';

export const CSR_PROCESS = struct('_CSR_PROCESS', {
  ClientId: CLIENT_ID,
  ListLink: LIST_ENTRY,
  ThreadList: LIST_ENTRY,
  ProcessHandle: 'Ptr32 Void',
  ThreadCount: 'Uint4B',
  ShutdownLevel: 'Uint4B',
  ShutdownFlags: 'Uint4B',
});

export const CSR_THREAD = struct('_CSR_THREAD', {
  Link: LIST_ENTRY,
  ClientId: CLIENT_ID,
  Process: 'Ptr32 _CSR_PROCESS',
  ThreadHandle: 'Ptr32 Void',
});

export const CSR_NT_SESSION = struct('_CSR_NT_SESSION', {
  SessionId: 'Uint4B',
  ProcessCount: 'Uint4B',
  ProcessList: LIST_ENTRY,
});

export const W32PROCESS = struct('_W32PROCESS', {
  Process: 'Ptr32 _EPROCESS',
  RefCount: 'Uint4B',
  W32PF_Flags: 'Uint4B',
  W32Pid: 'Uint4B',
});

/** The start cursor is showing for it. */
export const W32PF_APPSTARTING = 0x40;
/** It has made a GUI call. */
export const W32PF_THREADCONNECTED = 0x100000;

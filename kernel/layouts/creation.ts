// What CreateProcess exchanges with the kernel and with csrss.
import { struct } from '../rtl/struct.js';
import { CLIENT_ID } from './basic.js';

export const STARTUPINFO = struct('_STARTUPINFO', {
  cb: 'Uint4B',
  lpReserved: 'Ptr Void',
  lpDesktop: 'Ptr Void',
  lpTitle: 'Ptr Void',
  dwX: 'Uint4B',
  dwY: 'Uint4B',
  dwXSize: 'Uint4B',
  dwYSize: 'Uint4B',
  dwXCountChars: 'Uint4B',
  dwYCountChars: 'Uint4B',
  dwFillAttribute: 'Uint4B',
  dwFlags: 'Uint4B',
  wShowWindow: 'Uint2B',
  cbReserved2: 'Uint2B',
  lpReserved2: 'Ptr Void',
  hStdInput: 'Handle',
  hStdOutput: 'Handle',
  hStdError: 'Handle',
});

export const PROCESS_INFORMATION = struct('_PROCESS_INFORMATION', {
  hProcess: 'Handle',
  hThread: 'Handle',
  dwProcessId: 'Uint4B',
  dwThreadId: 'Uint4B',
});

export const PROCESS_ACCESS_TOKEN = struct('_PROCESS_ACCESS_TOKEN', { Token: 'Handle', Thread: 'Handle' });

/** Our own: what stage 1 needs of an image beyond SECTION_IMAGE_INFORMATION. */
export const PROGRAM_IDENTITY = struct('_PROGRAM_IDENTITY', {
  ImageBase: 'Uint8B',
  SizeOfImage: 'Uint4B',
  IsManaged: 'UChar',
});

export const PORT_MESSAGE = struct('_PORT_MESSAGE', {
  DataLength: 'Uint2B',
  TotalLength: 'Uint2B',
  Type: 'Uint2B',
  DataInfoOffset: 'Uint2B',
  ClientId: CLIENT_ID,
  MessageId: 'Uint4B',
  ClientViewSize: 'UintPtr',
});

/** A CSR_API_MSG with its BASE_CREATEPROCESS_MSG. Microsoft publishes no layout for the latter. */
export const CREATE_PROCESS_MESSAGE = struct('_BASE_API_MSG', {
  Header: PORT_MESSAGE,
  CaptureBuffer: 'Ptr Void',
  ApiNumber: 'Uint4B',
  ReturnValue: 'Uint4B',
  Reserved: 'Uint4B',
  ProcessHandle: 'Handle',
  ThreadHandle: 'Handle',
  DebugObject: 'Handle',
  CreationFlags: 'Uint4B',
  StartupFlags: 'Uint4B',
});

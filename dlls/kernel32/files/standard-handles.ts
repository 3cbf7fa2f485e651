// The three standard handles, which live in the process parameters.
import { File } from '../../../kernel/io/file.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, stdcall } from '../../api/index.js';

const STD_INPUT_HANDLE = 0xfffffff6;
const FIELDS = ['StandardInput', 'StandardOutput', 'StandardError'] as const;

function fieldOf(which: number): (typeof FIELDS)[number] {
  const field = FIELDS[STD_INPUT_HANDLE - which];
  if (!field) throw new Win32Error(ERROR_INVALID_HANDLE);
  return field;
}

/** Several functions take STD_OUTPUT_HANDLE and its kin in place of a handle. */
export const standardHandle = ({ process }: Call, handle: number): number =>
  FIELDS[STD_INPUT_HANDLE - handle] ? process.parameters[fieldOf(handle)] : handle;

export const standardHandles: Declaration[] = [
  stdcall('HANDLE GetStdHandle(DWORD nStdHandle)', ({ process }, which) => process.parameters[fieldOf(which)], {
    failure: INVALID_HANDLE_VALUE,
  }),
  stdcall('BOOL SetStdHandle(DWORD nStdHandle, HANDLE hHandle)', ({ process }, which, handle) => {
    process.parameters[fieldOf(which)] = handle;
    return true;
  }),
  stdcall(
    'DWORD GetFileType(HANDLE hFile)',
    (call, handle) => call.handles.get(standardHandle(call, handle), File).fileType,
  ),
  stdcall('UINT SetHandleCount(UINT uNumber)', (_call, count) => count),
];

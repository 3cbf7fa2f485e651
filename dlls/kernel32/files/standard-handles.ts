// The three standard handles, which live in the process parameters.
import { DeviceType, FileType, VolumeClass } from '../../../kernel/io/constants.js';
import { FILE_FS_DEVICE_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, stdcall } from '../../api/index.js';
import { queryVolume } from './native.js';

const STD_INPUT_HANDLE = 0xfffffff6;
const FIELDS = ['StandardInput', 'StandardOutput', 'StandardError'] as const;
const FILE_TYPES: Partial<Record<number, FileType>> = {
  [DeviceType.Disk]: FileType.Disk,
  [DeviceType.Null]: FileType.Character,
  [DeviceType.Console]: FileType.Character,
  [DeviceType.NamedPipe]: FileType.Pipe,
};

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
  stdcall('DWORD GetFileType(HANDLE hFile)', function* (call, handle) {
    const device = yield* queryVolume(
      call,
      standardHandle(call, handle),
      VolumeClass.Device,
      FILE_FS_DEVICE_INFORMATION,
    );
    const type = FILE_TYPES[device.DeviceType] ?? FileType.Unknown;
    if (type === FileType.Unknown) call.lastError = ERROR_SUCCESS;
    return type;
  }),
  stdcall('UINT SetHandleCount(UINT uNumber)', (_call, count) => count),
];

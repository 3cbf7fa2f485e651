// The machine has no serial ports and no tapes. Programs call these to learn whether a handle is one.
import { VolumeClass } from '../../../kernel/io/constants.js';
import { FILE_FS_DEVICE_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_FUNCTION } from '../../../kernel/rtl/winerror.js';
import { type ApiOptions, type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { queryVolume } from './native.js';

/** Each name, with the number of parameters that follow its handle. */
const SERIAL = `ClearCommBreak 0 ClearCommError 2 EscapeCommFunction 1 GetCommConfig 2 GetCommMask 1 GetCommModemStatus 1
  GetCommProperties 1 GetCommState 1 GetCommTimeouts 1 PurgeComm 1 SetCommBreak 0 SetCommConfig 2 SetCommMask 1
  SetCommState 1 SetCommTimeouts 1 SetupComm 2 TransmitCommChar 1 WaitCommEvent 2`;
const TAPE = `CreateTapePartition 3 EraseTape 2 GetTapeParameters 3 GetTapePosition 4 GetTapeStatus 0 PrepareTape 2
  SetTapeParameters 2 SetTapePosition 5 WriteTapemark 3`;

function* refuse(call: Call, handle: unknown): Routine<never> {
  yield* queryVolume(call, Number(handle), VolumeClass.Device, FILE_FS_DEVICE_INFORMATION);
  throw new Win32Error(ERROR_INVALID_FUNCTION);
}

function refusing(list: string, type: string, options?: ApiOptions): Declaration[] {
  return [...list.matchAll(/(\w+) (\d)/g)].map(([, name, count]) => {
    const others = Array.from({ length: Number(count) }, (_, index) => `, _Ignored_ PVOID Argument${index + 2}`);
    const prototype: string = `${type} ${name}(HANDLE hFile${others.join('')})`;
    return stdcall(prototype, (call, handle) => refuse(call, handle), options);
  });
}

export const absentDevices: Declaration[] = [
  ...refusing(SERIAL, 'BOOL'),
  ...refusing(TAPE, 'DWORD', { failure: (_call, code) => code }),
];

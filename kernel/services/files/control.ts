// Device and file system control codes. The drives have no reparse points, compression or sparse files.
import { DiskFile } from '../../io/disk/disk-file.js';
import { File } from '../../io/file.js';
import type { Irp } from '../../io/irp.js';
import { PipeEnd } from '../../io/pipes/pipe-end.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { ServiceCall as Call } from '../declare.js';
import type { Request } from './requests.js';

const FSCTL_GET_COMPRESSION = 0x9003c;
const FSCTL_GET_REPARSE_POINT = 0x900a8;
const FSCTL_PIPE_DISCONNECT = 0x110004;
export const FSCTL_PIPE_LISTEN = 0x110008;
export const FSCTL_PIPE_TRANSCEIVE = 0x11c017;
/** The two bits of a code that say which of FILE_READ_DATA and FILE_WRITE_DATA it needs. */
const neededAccess = (code: number): number => (code >>> 14) & 3;
const COMPRESSION_FORMAT_NONE = Uint8Array.of(0, 0);

type Buffers = [input: number, inputSize: number, output: number, outputSize: number];

export function controlRequest(call: Call, handle: number, code: number, ...buffers: Buffers): Request {
  const [input, inputSize, output, outputSize] = buffers;
  const file = call.handles.get(handle, File, neededAccess(code));
  const start = (irp: Irp): void => {
    if (file instanceof DiskFile && code === FSCTL_GET_REPARSE_POINT)
      throw new NtError(status.STATUS_NOT_A_REPARSE_POINT);
    if (file instanceof DiskFile && code === FSCTL_GET_COMPRESSION) {
      if (outputSize < COMPRESSION_FORMAT_NONE.length) throw new NtError(status.STATUS_INVALID_PARAMETER);
      return irp.complete(status.STATUS_SUCCESS, COMPRESSION_FORMAT_NONE);
    }
    if (!(file instanceof PipeEnd)) throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
    if (code === FSCTL_PIPE_LISTEN) return file.startListen(irp);
    if (code === FSCTL_PIPE_TRANSCEIVE)
      return file.startTransaction(irp, call.memory.read(input, inputSize), outputSize);
    if (code !== FSCTL_PIPE_DISCONNECT) throw new NtError(status.STATUS_NOT_SUPPORTED);
    file.disconnect();
    irp.complete(status.STATUS_SUCCESS);
  };
  return { file, start, buffer: output };
}

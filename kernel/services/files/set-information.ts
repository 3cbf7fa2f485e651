import { CompletionPort } from '../../io/completion-port.js';
import * as io from '../../io/constants.js';
import { FileClass } from '../../io/constants.js';
import type { DiskFile } from '../../io/disk/disk-file.js';
import { File } from '../../io/file.js';
import { directoryName, joinPath } from '../../io/path.js';
import { PipeEnd } from '../../io/pipes/pipe-end.js';
import * as layouts from '../../layouts/io.js';
import { DELETE } from '../../ob/constants.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import type { ServiceCall as Call } from '../declare.js';
import { diskFile } from './information.js';
import { fromNtName } from './names.js';

export function associatePort(file: File, port: CompletionPort, key: number): void {
  if (!file.overlapped || file.completion) throw new NtError(status.STATUS_INVALID_PARAMETER);
  file.completion = { port: port.reference(), key };
}

/** A time of 0 is left as it is; so is one of -1. */
export const timeToSet = (time: bigint): bigint | undefined => (time > 0n ? time : undefined);

export function seek(file: File, position: bigint): void {
  if (position < 0n || position > Number.MAX_SAFE_INTEGER) throw new NtError(status.STATUS_INVALID_PARAMETER);
  file.position = Number(position);
}

/** `resolve` turns the new name of a rename that has no root directory into a path. */
export function setFile(
  call: Call,
  handle: number,
  kind: number,
  { address, size }: { address: number; size: number },
  resolve: (name: string, file: DiskFile) => string,
): void {
  const { memory, handles } = call;
  const needing = (least: number): number => {
    if (size < least) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
    return address;
  };
  switch (kind) {
    case FileClass.Basic: {
      const basic = layouts.FILE_BASIC_INFORMATION.at(memory, needing(layouts.FILE_BASIC_INFORMATION.size));
      const file = diskFile(call, handle, io.FILE_WRITE_ATTRIBUTES);
      const [creationTime, accessTime, writeTime] = [basic.CreationTime, basic.LastAccessTime, basic.LastWriteTime].map(
        timeToSet,
      );
      if (basic.FileAttributes) file.setAttributes(basic.FileAttributes);
      return file.setTimes({ creationTime, accessTime, writeTime });
    }
    case FileClass.Rename: {
      const rename = layouts.FILE_RENAME_INFORMATION.at(memory, needing(layouts.FILE_RENAME_INFORMATION.size));
      const file = diskFile(call, handle, DELETE);
      const start = address + layouts.FILE_RENAME_INFORMATION.offsetOf('FileName');
      const name = WIDE.read(memory, start, Math.min(rename.FileNameLength, size) >>> 1);
      const path = rename.RootDirectory ? fromNtName(call, rename.RootDirectory, name) : resolve(name, file);
      return file.rename(call.thread.token, path, rename.ReplaceIfExists !== 0);
    }
    case FileClass.Link:
      throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
    case FileClass.Disposition:
      return diskFile(call, handle, DELETE).setDeletePending(memory.u8(needing(1)) !== 0);
    case FileClass.Position:
      return seek(handles.get(handle, File), memory.i64(needing(8)));
    case FileClass.EndOfFile:
      return diskFile(call, handle, io.FILE_WRITE_DATA).resize(Number(memory.i64(needing(8))));
    case FileClass.Allocation: {
      const file = diskFile(call, handle, io.FILE_WRITE_DATA);
      return file.resize(Math.min(Number(memory.i64(needing(8))), file.node.size));
    }
    case FileClass.Pipe:
      return setPipeMode(handles.get(handle, PipeEnd), memory.u32(needing(8)) !== 0, memory.u32(address + 4) !== 0);
    case FileClass.Completion: {
      const port = handles.get(memory.u32(needing(8)), CompletionPort);
      return associatePort(handles.get(handle, File), port, memory.u32(address + 4));
    }
    case FileClass.IoCompletionNotification:
      handles.get(handle, File).notificationModes |= memory.u32(needing(4));
      return;
    default:
      throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  }
}

export function setPipeMode(end: PipeEnd, readsMessages: boolean, neverWaits: boolean): void {
  if (readsMessages && !end.pipe.hasMessages) throw new NtError(status.STATUS_INVALID_PARAMETER);
  Object.assign(end, { readsMessages, neverWaits });
}

/** For a native rename, a bare name stays in the file's directory. */
export const resolveNtTarget = (call: Call, name: string, file: DiskFile): string =>
  name.startsWith('\\') ? fromNtName(call, 0, name) : joinPath(directoryName(file.path), name);

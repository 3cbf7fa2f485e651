// Changing an open file, by information class.
import { CompletionPort } from '../../io/completion-port.js';
import * as io from '../../io/constants.js';
import { FileClass } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { Place } from '../../io/disk/file-system.js';
import { linkNode, renameNode, setShortName } from '../../io/disk/naming.js';
import { DirectoryNode } from '../../io/disk/node.js';
import type { File } from '../../io/file.js';
import { Mailslot } from '../../io/mailslots.js';
import { PipeFile } from '../../io/pipes/pipe-file.js';
import * as layouts from '../../layouts/io.js';
import { DELETE } from '../../ob/constants.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { type AnyStruct, struct, type ViewOf } from '../../rtl/struct.js';
import { type ServiceCall, service } from '../declare.js';
import { classIn, fileOf, only, reporting } from './common.js';

const IO_PRIORITY_HINTS = 3;
/** As a time: this open's writes are not to move it. */
const FROZEN = -1n;

const LENGTH = struct('_FILE_END_OF_FILE_INFORMATION', { Value: 'Int8B' });
const WORD = struct('_FILE_MODE_INFORMATION', { Value: 'Uint4B' });

interface Setter {
  layout: AnyStruct;
  access: number;
  set(file: File, view: never, call: ServiceCall, size: number): void;
}

const setter = <S extends AnyStruct>(
  layout: S,
  access: number,
  set: (file: File, view: ViewOf<S>, call: ServiceCall, size: number) => void,
): Setter => ({ layout, access, set });

function check(isValid: unknown): asserts isValid {
  if (!isValid) throw new NtError(status.STATUS_INVALID_PARAMETER);
}

/** The name that ends a structure of `size` bytes. */
export function trailingName(
  layout: AnyStruct,
  view: ViewOf<typeof layouts.FILE_NAME_INFORMATION>,
  size: number,
): string {
  const [start] = layout.forPointers(view.memory.pointerSize).fields.FileName;
  check(start + view.FileNameLength <= size);
  return WIDE.readCounted(view.memory, view.address + start, view.FileNameLength >>> 1);
}

/** Zero leaves a time, or the attributes, as they are. */
function setBasic(file: DiskFile, basic: ViewOf<typeof layouts.FILE_BASIC_INFORMATION>): void {
  const { CreationTime, LastAccessTime, LastWriteTime, FileAttributes } = basic;
  const times = [CreationTime, LastAccessTime, LastWriteTime];
  const [creationTime, accessTime, writeTime] = times.map((time) => (time > 0n ? time : undefined));
  check(
    !(
      FileAttributes & (file.node instanceof DirectoryNode ? io.FILE_ATTRIBUTE_TEMPORARY : io.FILE_ATTRIBUTE_DIRECTORY)
    ),
  );
  if (FileAttributes) file.setAttributes(FileAttributes);
  file.keepsWriteTime ||= LastWriteTime === FROZEN;
  file.setTimes({ creationTime, accessTime, writeTime });
}

/** A bare name stays in the file's directory. */
const naming = (access: number, change: typeof renameNode): Setter =>
  setter(layouts.FILE_RENAME_INFORMATION, access, (file, view, { kernel, thread }, size) => {
    const { node } = only(DiskFile, file);
    const name = trailingName(layouts.FILE_RENAME_INFORMATION, view, size);
    const root = view.RootDirectory;
    const isBare = !root && !name.startsWith('\\');
    const target: Place = isBare
      ? node.files.locate(node.parent ?? node, name)
      : kernel.io.locate({ root, name }, thread);
    change(node, thread.token, target, view.ReplaceIfExists !== 0);
  });

const SETTERS: Partial<Record<number, Setter>> = {
  [FileClass.Basic]: setter(layouts.FILE_BASIC_INFORMATION, io.FILE_WRITE_ATTRIBUTES, (file, basic) =>
    setBasic(only(DiskFile, file), basic),
  ),
  [FileClass.Rename]: naming(DELETE, renameNode),
  [FileClass.Link]: naming(0, linkNode),
  [FileClass.ShortName]: setter(layouts.FILE_NAME_INFORMATION, DELETE, (file, view, { thread }, size) => {
    if (!thread.token.hasEnabled('SeRestorePrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
    setShortName(only(DiskFile, file).node, trailingName(layouts.FILE_NAME_INFORMATION, view, size));
  }),
  [FileClass.Disposition]: setter(
    struct('_FILE_DISPOSITION_INFORMATION', { DeleteFile: 'UChar' }),
    DELETE,
    (file, view) => only(DiskFile, file).setDeletePending(view.DeleteFile !== 0),
  ),
  [FileClass.Position]: setter(LENGTH, 0, (file, { Value }) => {
    check(Value >= 0n && Value <= Number.MAX_SAFE_INTEGER);
    check(
      !(file instanceof DiskFile && file.mode & io.FILE_NO_INTERMEDIATE_BUFFERING && Number(Value) % io.SECTOR_SIZE),
    );
    file.position = Number(Value);
  }),
  [FileClass.Mode]: setter(WORD, 0, (file, { Value }) => {
    check(!(Value & ~io.MODE_OPTIONS) && file.overlapped === !(Value & io.ANY_SYNCHRONOUS_IO));
    file.mode = (file.mode & io.FILE_NO_INTERMEDIATE_BUFFERING) | (Value & ~io.FILE_NO_INTERMEDIATE_BUFFERING);
  }),
  [FileClass.Allocation]: setter(LENGTH, io.FILE_WRITE_DATA, (file, { Value }) => {
    const disk = only(DiskFile, file);
    if (Value < disk.status.size) disk.resize(Number(Value));
  }),
  [FileClass.EndOfFile]: setter(LENGTH, io.FILE_WRITE_DATA, (file, { Value }) =>
    only(DiskFile, file).resize(Number(Value)),
  ),
  // Every byte of a file is valid already.
  [FileClass.ValidDataLength]: setter(LENGTH, io.FILE_WRITE_DATA, (file, { Value }, { thread }) => {
    if (!thread.token.hasEnabled('SeManageVolumePrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
    check(Value > 0n && Value <= only(DiskFile, file).status.size);
  }),
  [FileClass.Pipe]: setter(layouts.FILE_PIPE_INFORMATION, 0, (file, { ReadMode, CompletionMode }) => {
    check(ReadMode <= 1 && CompletionMode <= 1);
    only(PipeFile, file).setMode(ReadMode === 1, CompletionMode === 1);
  }),
  [FileClass.MailslotSet]: setter(LENGTH, 0, (file, { Value }) => {
    only(Mailslot, file).parameters.readTimeout = Value;
  }),
  [FileClass.Completion]: setter(layouts.FILE_COMPLETION_INFORMATION, 0, (file, { Port, Key }, { handles }) => {
    check(file.overlapped && !file.completion);
    file.completion = { port: handles.get(Port, CompletionPort, io.IO_COMPLETION_MODIFY_STATE).reference(), key: Key };
  }),
  [FileClass.IoCompletionNotification]: setter(WORD, 0, (file, { Value }) => {
    check(file.overlapped);
    file.notificationModes |= Value & (io.FILE_SKIP_COMPLETION_PORT_ON_SUCCESS | io.FILE_SKIP_SET_EVENT_ON_HANDLE);
  }),
  // No request ever waits for the disk.
  [FileClass.IoPriorityHint]: setter(WORD, 0, (_file, { Value }) => check(Value < IO_PRIORITY_HINTS)),
};

export const setInformation = [
  service(
    `NTSTATUS NtSetInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FileInformation,
      ULONG Length, FILE_INFORMATION_CLASS FileInformationClass)`,
    (call, handle, block, address, size, kind) =>
      reporting(call, block, () => {
        const { layout, access, set } = classIn(SETTERS, kind, call.memory, size);
        set(fileOf(call, handle, access), layout.at(call.memory, address) as never, call, size);
        return undefined;
      }),
  ),
];

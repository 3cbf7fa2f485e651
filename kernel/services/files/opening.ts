// The native calls that take a file's name.
import * as io from '../../io/constants.js';
import { File, type OpenRequest } from '../../io/file.js';
import { deleteFile, statFile } from '../../io/operations.js';
import { pipeName } from '../../io/path.js';
import { PipeEnd } from '../../io/pipes/pipe-end.js';
import { FILE_BASIC_INFORMATION, FILE_NETWORK_OPEN_INFORMATION } from '../../layouts/io.js';
import { mapGenericRights } from '../../ob/constants.js';
import { OBJ_INHERIT } from '../../ob/handles.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { AnyStruct } from '../../rtl/struct.js';
import { type ServiceCall as Call, service } from '../declare.js';
import { statusFields, writeAnswer } from './information.js';
import { fromNtName, readObjectAttributes } from './names.js';
import { IO_STATUS_BLOCK, readNtTimeout } from './requests.js';
import { setPipeMode } from './set-information.js';

/** FILE_SYNCHRONOUS_IO_ALERT and FILE_SYNCHRONOUS_IO_NONALERT. */
const ANY_SYNCHRONOUS_IO = 0x30;

function pathOf(call: Call, pointer: number): string {
  const { root, name } = readObjectAttributes(call, pointer);
  return fromNtName(call, root, name ?? '');
}

interface Outputs {
  handle: number;
  statusBlock: number;
}

function giveHandle(call: Call, file: File, action: io.OpenAction, inherit: boolean | undefined, to: Outputs): number {
  call.memory.setU32(to.handle, call.handles.adopt(file, file.access, inherit ? OBJ_INHERIT : 0));
  IO_STATUS_BLOCK.initialize(call.memory, to.statusBlock, { Information: action });
  return status.STATUS_SUCCESS;
}

function open(call: Call, attributes: number, request: OpenRequest & { options: number }, to: Outputs): number {
  const { io: manager } = call.kernel;
  const { root, name, inherit, security } = readObjectAttributes(call, attributes);
  if (request.disposition > io.Disposition.OverwriteIf) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const overlapped = !(request.options & ANY_SYNCHRONOUS_IO);
  const server = root && !name ? call.handles.get(root, File) : undefined;
  const { file, action } =
    server instanceof PipeEnd
      ? { file: manager.pipes.connect(server.pipe, call.thread.token, request.access), action: io.OpenAction.Opened }
      : manager.open(call.thread.token, pathOf(call, attributes), { ...request, security });
  file.overlapped = overlapped && file.signalsCompletion;
  return giveHandle(call, file, action, inherit, to);
}

function queryAttributes(call: Call, attributes: number, layout: AnyStruct, address: number): number {
  const values = statusFields(statFile(call.thread, pathOf(call, attributes)));
  return writeAnswer(call.memory, layout, { address, size: layout.size }, values).status;
}

export const opening = [
  service(
    `NTSTATUS NtCreateFile(PHANDLE FileHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PIO_STATUS_BLOCK IoStatusBlock, PLARGE_INTEGER AllocationSize, ULONG FileAttributes, ULONG ShareAccess,
      ULONG CreateDisposition, ULONG CreateOptions, PVOID EaBuffer, ULONG EaLength)`,
    (call, handle, access, object, statusBlock, _size, attributes, share, disposition, options) =>
      open(call, object, { access, attributes, share, disposition, options }, { handle, statusBlock }),
  ),
  service(
    `NTSTATUS NtOpenFile(PHANDLE FileHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PIO_STATUS_BLOCK IoStatusBlock, ULONG ShareAccess, ULONG OpenOptions)`,
    (call, handle, access, object, statusBlock, share, options) =>
      open(call, object, { access, share, disposition: io.Disposition.Open, options }, { handle, statusBlock }),
  ),
  service(
    `NTSTATUS NtCreateNamedPipeFile(PHANDLE FileHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PIO_STATUS_BLOCK IoStatusBlock, ULONG ShareAccess, ULONG CreateDisposition, ULONG CreateOptions,
      BOOL NamedPipeType, BOOL ReadMode, BOOL CompletionMode, ULONG MaximumInstances, ULONG InboundQuota,
      ULONG OutboundQuota, PLARGE_INTEGER DefaultTimeout)`,
    (call, handle, access, object, statusBlock, share, disposition, options, ...pipe) => {
      const [hasMessages, readsMessages, neverWaits, mostInstances, inQuota, outQuota, timeout] = pipe;
      const { inherit, security } = readObjectAttributes(call, object);
      const name = pipeName(pathOf(call, object));
      if (name === undefined) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
      const server = call.kernel.io.pipes.createInstance(call.thread, {
        ...{ name, hasMessages, mostInstances, inQuota, outQuota, security },
        clientRights: share & (io.FILE_SHARE_READ | io.FILE_SHARE_WRITE),
        defaultTimeout: readNtTimeout(call, timeout),
        mustBeFirst: disposition === io.Disposition.Create,
      });
      setPipeMode(server, readsMessages && hasMessages, neverWaits);
      server.access = mapGenericRights(access, File.type.mapping);
      server.overlapped = !(options & ANY_SYNCHRONOUS_IO);
      return giveHandle(call, server, io.OpenAction.Created, inherit, { handle, statusBlock });
    },
  ),
  service('NTSTATUS NtDeleteFile(POBJECT_ATTRIBUTES ObjectAttributes)', (call, object) => {
    deleteFile(call.thread, pathOf(call, object), 0);
    return status.STATUS_SUCCESS;
  }),
  service(
    'NTSTATUS NtQueryAttributesFile(POBJECT_ATTRIBUTES ObjectAttributes, PFILE_BASIC_INFORMATION FileInformation)',
    (call, object, address) => queryAttributes(call, object, FILE_BASIC_INFORMATION, address),
  ),
  service(
    'NTSTATUS NtQueryFullAttributesFile(POBJECT_ATTRIBUTES ObjectAttributes, PFILE_NETWORK_OPEN_INFORMATION FileInformation)',
    (call, object, address) => queryAttributes(call, object, FILE_NETWORK_OPEN_INFORMATION, address),
  ),
];

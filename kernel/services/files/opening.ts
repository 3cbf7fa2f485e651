// The services that take a file's name.
import * as io from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import { File, type OpenPacket } from '../../io/file.js';
import { OBJECT_ATTRIBUTES } from '../../layouts/index.js';
import * as layouts from '../../layouts/io.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import { DELETE, SYNCHRONIZE } from '../../ob/constants.js';
import { handleAttributes } from '../../ob/open.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { AnyStruct } from '../../rtl/struct.js';
import { type ServiceCall, service } from '../declare.js';
import { only, reporting, statusFacts, writeAnswer } from './common.js';

const VALID_OPTIONS = 0xffffff;
const DEFAULT_PIPE_TIMEOUT = -500_000n;
const DIRECTORY_DISPOSITIONS = [io.Disposition.Open, io.Disposition.Create, io.Disposition.OpenIf];

type Wanted = Omit<OpenPacket, 'token' | 'processId'> & { options: number };

function checkParameters({ access, share, disposition, options }: Wanted): void {
  const rights = File.rightsIn(access);
  const hasAll = (bits: number): boolean => (options & bits) === bits;
  if (
    disposition > io.Disposition.OverwriteIf ||
    share & ~io.FILE_SHARE_ALL ||
    options & ~VALID_OPTIONS ||
    hasAll(io.ANY_SYNCHRONOUS_IO) ||
    hasAll(io.FILE_DIRECTORY_FILE | io.FILE_NON_DIRECTORY_FILE) ||
    (options & io.ANY_SYNCHRONOUS_IO && !(rights & SYNCHRONIZE)) ||
    (options & io.FILE_DELETE_ON_CLOSE && !(rights & DELETE)) ||
    (options & io.FILE_DIRECTORY_FILE && !DIRECTORY_DISPOSITIONS.includes(disposition))
  )
    throw new NtError(status.STATUS_INVALID_PARAMETER);
}

function qualityIn({ memory }: ServiceCall, attributes: number): OpenPacket['quality'] {
  const pointer = attributes && OBJECT_ATTRIBUTES.at(memory, attributes).SecurityQualityOfService;
  if (!pointer) return undefined;
  const { ImpersonationLevel, ContextTrackingMode } = layouts.SECURITY_QUALITY_OF_SERVICE.at(memory, pointer);
  return { level: ImpersonationLevel & 3, isDynamic: ContextTrackingMode !== 0 };
}

function open(call: ServiceCall, pointer: number, wanted: Wanted): { file: File; flags: number } {
  const { kernel, thread, process, memory } = call;
  checkParameters(wanted);
  const attributes = captureObjectAttributes(memory, pointer);
  const caller = {
    token: thread.token,
    processId: process.id,
    isWide: process.pointerSize === 8,
    quality: qualityIn(call, pointer),
  };
  const file = kernel.io.createFile(attributes, { ...wanted, ...caller, security: attributes.security }, thread);
  return { file, flags: handleAttributes(attributes) };
}

function openHandle(call: ServiceCall, result: Cell, attributes: number, block: number, wanted: Wanted): number {
  return reporting(call, block, () => {
    const { file, flags } = open(call, attributes, wanted);
    const { openAction } = file;
    result.value = call.handles.adopt(file, File.rightsIn(wanted.access, file.access), flags);
    return { status: status.STATUS_SUCCESS, size: openAction };
  });
}

/** Has a file or directory open, without a handle, for as long as `use` runs. */
function withFile(call: ServiceCall, attributes: number, access: number, use: (file: DiskFile) => void): void {
  const { file } = open(call, attributes, {
    access,
    share: io.FILE_SHARE_ALL,
    disposition: io.Disposition.Open,
    options: 0,
  });
  try {
    use(only(DiskFile, file));
  } finally {
    file.dereference();
  }
}

const queryAttributes = (layout: AnyStruct) => (call: ServiceCall, attributes: number, address: number) =>
  withFile(call, attributes, 0, (file) =>
    writeAnswer(call.memory, layout, { address, size: layout.size }, statusFacts(file.status)),
  );

export const opening = [
  service(
    `NTSTATUS NtCreateFile(_Out_ PHANDLE FileHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PIO_STATUS_BLOCK IoStatusBlock, _Ignored_ PLARGE_INTEGER AllocationSize, ULONG FileAttributes, ULONG ShareAccess,
      ULONG CreateDisposition, ULONG CreateOptions, PVOID EaBuffer, ULONG EaLength)`,
    (call, result, access, object, block, attributes, share, disposition, options, ea, eaLength) => {
      if (ea && eaLength) throw new NtError(status.STATUS_EAS_NOT_SUPPORTED);
      return openHandle(call, result, object, block, { access, attributes, share, disposition, options });
    },
  ),
  service(
    `NTSTATUS NtOpenFile(_Out_ PHANDLE FileHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      PIO_STATUS_BLOCK IoStatusBlock, ULONG ShareAccess, ULONG OpenOptions)`,
    (call, result, access, object, block, share, options) =>
      openHandle(call, result, object, block, { access, share, disposition: io.Disposition.Open, options }),
  ),
  service(
    `NTSTATUS NtCreateNamedPipeFile(_Out_ PHANDLE FileHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, PIO_STATUS_BLOCK IoStatusBlock, ULONG ShareAccess, ULONG CreateDisposition,
      ULONG CreateOptions, BOOL NamedPipeType, BOOL ReadMode, BOOL CompletionMode, ULONG MaximumInstances,
      ULONG InboundQuota, ULONG OutboundQuota, _In_opt_ PLARGE_INTEGER DefaultTimeout)`,
    (call, result, access, object, block, share, disposition, options, ...rest) => {
      const [hasMessages, readsMessages, neverWaits, mostInstances, inQuota, outQuota, timeout] = rest;
      const defaultTimeout = timeout.isAbsent ? DEFAULT_PIPE_TIMEOUT : timeout.value;
      const pipe = { hasMessages, readsMessages, neverWaits, mostInstances, inQuota, outQuota, defaultTimeout };
      return openHandle(call, result, object, block, { access, share, disposition, options, pipe });
    },
  ),
  service(
    `NTSTATUS NtCreateMailslotFile(_Out_ PHANDLE FileHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, PIO_STATUS_BLOCK IoStatusBlock, ULONG CreateOptions, ULONG MailslotQuota,
      ULONG MaximumMessageSize, _In_opt_ PLARGE_INTEGER ReadTimeout)`,
    (call, result, access, object, block, options, quota, longestMessage, timeout) => {
      const mailslot = { quota, longestMessage, readTimeout: timeout.isAbsent ? io.NEVER : timeout.value };
      const wanted = { access, share: io.FILE_SHARE_ALL, disposition: io.Disposition.Create, options, mailslot };
      return openHandle(call, result, object, block, wanted);
    },
  ),
  // It opens to delete on close, which leaves a directory that is not empty, and says nothing.
  service('NTSTATUS NtDeleteFile(POBJECT_ATTRIBUTES ObjectAttributes)', (call, object) => {
    const wanted = { access: DELETE, share: io.FILE_SHARE_ALL, disposition: io.Disposition.Open };
    open(call, object, { ...wanted, options: io.FILE_DELETE_ON_CLOSE }).file.dereference();
  }),
  service(
    'NTSTATUS NtQueryAttributesFile(POBJECT_ATTRIBUTES ObjectAttributes, PFILE_BASIC_INFORMATION FileInformation)',
    queryAttributes(layouts.FILE_BASIC_INFORMATION),
  ),
  service(
    'NTSTATUS NtQueryFullAttributesFile(POBJECT_ATTRIBUTES ObjectAttributes, PFILE_NETWORK_OPEN_INFORMATION FileInformation)',
    queryAttributes(layouts.FILE_NETWORK_OPEN_INFORMATION),
  ),
];

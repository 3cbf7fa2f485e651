// Saving a tree of keys to a hive file, and restoring or mounting one.
import * as io from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { File } from '../../io/file.js';
import { captureObjectAttributes, type ObjectAttributes } from '../../ob/attributes.js';
import { referenceByName } from '../../ob/lookup.js';
import { readHiveFile, writeHiveFile } from '../../registry/hive-file.js';
import type { Key } from '../../registry/key.js';
import { KeyObject } from '../../registry/key-object.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { Privilege } from '../../se/constants.js';
import { type ServiceCall, service } from '../declare.js';
import { keyOf } from './keys.js';

const REG_STANDARD_FORMAT = 1;
/** REG_LATEST_FORMAT and REG_NO_COMPRESSION too: every version of Windows reads the standard format. */
const FORMATS = [REG_STANDARD_FORMAT, 2, 4];
const REG_NO_LAZY_FLUSH = 4;
const REG_FORCE_RESTORE = 8;
const REG_APP_HIVE = 0x10;

function requirePrivilege({ thread }: ServiceCall, privilege: Privilege): void {
  if (!thread.token.hasEnabled(privilege)) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
}

function save(call: ServiceCall, key: number, handle: number, format = REG_STANDARD_FORMAT): void {
  requirePrivilege(call, 'SeBackupPrivilege');
  if (!FORMATS.includes(format)) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const file = call.handles.get(handle, DiskFile, io.FILE_WRITE_DATA);
  writeHiveFile(file, keyOf(call, key, 0));
}

/** The key, without an opening of it. */
function keyNamed({ kernel, thread }: ServiceCall, attributes: ObjectAttributes): Key {
  const object = referenceByName(kernel, { caller: thread, type: KeyObject, attributes });
  object.dereference();
  return object.key;
}

function openHiveFile({ kernel, thread, memory }: ServiceCall, source: number): File {
  const packet = {
    token: thread.token,
    processId: thread.process.id,
    access: io.FILE_READ_DATA | io.FILE_WRITE_DATA,
    share: 0,
    disposition: io.Disposition.Open,
    options: io.FILE_NON_DIRECTORY_FILE,
  };
  return kernel.io.createFile(captureObjectAttributes(memory, source), packet, thread);
}

function load(call: ServiceCall, target: number, source: number, flags = 0): void {
  if (flags & ~REG_NO_LAZY_FLUSH) throw new NtError(status.STATUS_INVALID_PARAMETER);
  requirePrivilege(call, 'SeRestorePrivilege');
  const attributes = captureObjectAttributes(call.memory, target);
  const path = attributes.name ?? '';
  const split = path.lastIndexOf('\\');
  const parent = keyNamed(call, { ...attributes, name: path.slice(0, Math.max(split, 0)) });
  const file = openHiveFile(call, source);
  try {
    if (!(file instanceof DiskFile)) throw new NtError(status.STATUS_NOT_REGISTRY_FILE);
    call.kernel.registry.mount(parent, path.slice(split + 1), file);
  } catch (error) {
    file.dereference();
    throw error;
  }
}

export const hiveServices = [
  service('NTSTATUS NtSaveKey(HANDLE KeyHandle, HANDLE FileHandle)', save),
  service('NTSTATUS NtSaveKeyEx(HANDLE KeyHandle, HANDLE FileHandle, ULONG Format)', save),
  service('NTSTATUS NtRestoreKey(HANDLE KeyHandle, HANDLE FileHandle, ULONG Flags)', (call, key, handle, flags) => {
    const { quota, registry } = call.kernel;
    requirePrivilege(call, 'SeRestorePrivilege');
    if (flags & ~REG_FORCE_RESTORE) throw unimplemented('restoring a whole hive');
    const file = call.handles.get(handle, DiskFile, io.FILE_READ_DATA);
    registry.restore(keyOf(call, key, 0), readHiveFile(file, quota.limit));
  }),
  service('NTSTATUS NtLoadKey(POBJECT_ATTRIBUTES TargetKey, POBJECT_ATTRIBUTES SourceFile)', load),
  service('NTSTATUS NtLoadKey2(POBJECT_ATTRIBUTES TargetKey, POBJECT_ATTRIBUTES SourceFile, ULONG Flags)', load),
  // From Vista. Its other parameters are for a program's private hives, whose flag is refused as on XP.
  service(
    `NTSTATUS NtLoadKeyEx(POBJECT_ATTRIBUTES TargetKey, POBJECT_ATTRIBUTES SourceFile, ULONG Flags,
      _Ignored_ HANDLE TrustClassKey, _Ignored_ HANDLE Event, _Ignored_ ACCESS_MASK DesiredAccess, PVOID RootHandle,
      _Ignored_ PIO_STATUS_BLOCK IoStatus)`,
    (call, target, source, flags, rootHandle) =>
      rootHandle && !(flags & REG_APP_HIVE) ? status.STATUS_INVALID_PARAMETER_7 : load(call, target, source, flags),
  ),
  service('NTSTATUS NtUnloadKey(POBJECT_ATTRIBUTES TargetKey)', (call, target) => {
    requirePrivilege(call, 'SeRestorePrivilege');
    call.kernel.registry.unmount(keyNamed(call, captureObjectAttributes(call.memory, target)));
  }),
];

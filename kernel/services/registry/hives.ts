// Saving a tree of keys to a hive file, and restoring one.
import { FILE_READ_DATA, FILE_WRITE_DATA } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import { readHive } from '../../registry/hive-reader.js';
import { writeHive } from '../../registry/hive-writer.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { Privilege } from '../../se/constants.js';
import { type ServiceCall, service } from '../declare.js';
import { keyOf } from './keys.js';

const REG_STANDARD_FORMAT = 1;
/** REG_LATEST_FORMAT and REG_NO_COMPRESSION too: every version of Windows reads the standard format. */
const FORMATS = [REG_STANDARD_FORMAT, 2, 4];
const REG_FORCE_RESTORE = 8;

function requirePrivilege({ thread }: ServiceCall, privilege: Privilege): void {
  if (!thread.token.hasEnabled(privilege)) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
}

function save(call: ServiceCall, key: number, handle: number, format = REG_STANDARD_FORMAT): void {
  requirePrivilege(call, 'SeBackupPrivilege');
  if (!FORMATS.includes(format)) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const file = call.handles.get(handle, DiskFile, FILE_WRITE_DATA);
  file.writeAt(0, writeHive(keyOf(call, key, 0)));
}

function load(call: ServiceCall): never {
  requirePrivilege(call, 'SeRestorePrivilege');
  throw unimplemented('mounting a hive file');
}

export const hiveServices = [
  service('NTSTATUS NtSaveKey(HANDLE KeyHandle, HANDLE FileHandle)', save),
  service('NTSTATUS NtSaveKeyEx(HANDLE KeyHandle, HANDLE FileHandle, ULONG Format)', save),
  service('NTSTATUS NtRestoreKey(HANDLE KeyHandle, HANDLE FileHandle, ULONG Flags)', (call, key, handle, flags) => {
    const { quota, registry } = call.kernel;
    requirePrivilege(call, 'SeRestorePrivilege');
    if (flags & ~REG_FORCE_RESTORE) throw unimplemented('restoring a whole hive');
    const file = call.handles.get(handle, DiskFile, FILE_READ_DATA);
    if (file.data.size > quota.limit / 4) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
    registry.restore(keyOf(call, key, 0), readHive(file.readAt(0, file.data.size)));
  }),
  service('NTSTATUS NtLoadKey(POBJECT_ATTRIBUTES TargetKey, POBJECT_ATTRIBUTES SourceFile)', load),
  service(
    `NTSTATUS NtLoadKeyEx(POBJECT_ATTRIBUTES TargetKey, POBJECT_ATTRIBUTES SourceFile, ULONG Flags, HANDLE TrustClassKey,
      HANDLE Event, ACCESS_MASK DesiredAccess, PHANDLE RootHandle, PIO_STATUS_BLOCK IoStatus)`,
    load,
  ),
  // No key is the root of a mounted hive.
  service('NTSTATUS NtUnloadKey(_Ignored_ POBJECT_ATTRIBUTES TargetKey)', (call) => {
    requirePrivilege(call, 'SeRestorePrivilege');
    return status.STATUS_INVALID_PARAMETER;
  }),
];

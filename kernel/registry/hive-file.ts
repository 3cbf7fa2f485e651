// Hives as files on a drive.
import type { DiskFile } from '../io/disk/disk-file.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_INSUFFICIENT_RESOURCES } from '../rtl/status.js';
import { readHive, type SavedKey } from './hive-reader.js';
import { writeHive } from './hive-writer.js';
import type { Key } from './key.js';

/** The keys take several times the file's size on the host. */
export function readHiveFile(file: DiskFile, quotaLimit: number): SavedKey {
  if (file.data.size > quotaLimit / 4) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
  return readHive(file.readAt(0, file.data.size));
}

export function writeHiveFile(file: DiskFile, root: Key): void {
  const bytes = writeHive(root);
  file.writeAt(0, bytes);
  file.resize(bytes.length);
}

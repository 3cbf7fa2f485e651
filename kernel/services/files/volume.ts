// What every drive says of itself. The figures are fixed, so that a run does not depend on the host's disk.
import { FileType } from '../../io/constants.js';
import { CLUSTER_SIZE } from '../../io/disk/storage.js';
import { File } from '../../io/file.js';
import { LONGEST_NAME } from '../../io/path.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_INFO_CLASS } from '../../rtl/status.js';
import { type AnyStruct, struct } from '../../rtl/struct.js';
import type { ServiceCall as Call } from '../declare.js';
import { type Answer, VOLUME_SERIAL_NUMBER, writeAnswer } from './information.js';

const SECTOR_SIZE = 512;
export const VOLUME = {
  fileSystem: 'NTFS',
  /** Case-preserving Unicode names, and access control lists. */
  flags: 0xe,
  sectorSize: SECTOR_SIZE,
  sectorsPerCluster: CLUSTER_SIZE / SECTOR_SIZE,
  clusters: 2 ** 25,
  freeClusters: 2 ** 24,
};

const DEVICE_TYPES = { [FileType.Disk]: 0x7, [FileType.Pipe]: 0x11, [FileType.Character]: 0x15 };
const SECTORS = { SectorsPerAllocationUnit: 'Uint4B', BytesPerSector: 'Uint4B' } as const;
const UNITS = { TotalAllocationUnits: 'Int8B', AvailableAllocationUnits: 'Int8B' } as const;
const FILE_FS_ATTRIBUTE_INFORMATION = struct('_FILE_FS_ATTRIBUTE_INFORMATION', {
  FileSystemAttributes: 'Uint4B',
  MaximumComponentNameLength: 'Uint4B',
  FileNameLength: 'Uint4B',
  FileName: 'Uint2B',
});

/** By FS_INFORMATION_CLASS. */
const QUERIES: Partial<Record<number, AnyStruct>> = {
  1: struct('_FILE_FS_VOLUME_INFORMATION', {
    VolumeCreationTime: 'Int8B',
    VolumeSerialNumber: 'Uint4B',
    FileNameLength: 'Uint4B',
    SupportsObjects: 'UChar',
    FileName: 'Uint2B',
  }),
  3: struct('_FILE_FS_SIZE_INFORMATION', { ...UNITS, ...SECTORS }),
  4: struct('_FILE_FS_DEVICE_INFORMATION', { DeviceType: 'Uint4B', Characteristics: 'Uint4B' }),
  5: FILE_FS_ATTRIBUTE_INFORMATION,
  7: struct('_FILE_FS_FULL_SIZE_INFORMATION', { ...UNITS, ActualAvailableAllocationUnits: 'Int8B', ...SECTORS }),
};

export function queryVolume(call: Call, handle: number, kind: number, address: number, size: number): Answer {
  const { fileType } = call.handles.get(handle, File);
  const layout = QUERIES[kind];
  if (!layout) throw new NtError(STATUS_INVALID_INFO_CLASS);
  const values = {
    VolumeSerialNumber: VOLUME_SERIAL_NUMBER,
    TotalAllocationUnits: BigInt(VOLUME.clusters),
    AvailableAllocationUnits: BigInt(VOLUME.freeClusters),
    ActualAvailableAllocationUnits: BigInt(VOLUME.freeClusters),
    SectorsPerAllocationUnit: VOLUME.sectorsPerCluster,
    BytesPerSector: VOLUME.sectorSize,
    DeviceType: DEVICE_TYPES[fileType],
    FileSystemAttributes: VOLUME.flags,
    MaximumComponentNameLength: LONGEST_NAME,
  };
  const name = layout === FILE_FS_ATTRIBUTE_INFORMATION ? VOLUME.fileSystem : '';
  return writeAnswer(call.memory, layout, { address, size }, values, name);
}

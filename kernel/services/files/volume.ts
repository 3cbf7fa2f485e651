// What every drive says of itself. The figures are fixed, so that a run does not depend on the host's disk.
import { CLUSTER_SIZE, DeviceType, FILE_WRITE_DATA, SECTOR_SIZE, VolumeClass } from '../../io/constants.js';
import { type Volume, volumeName } from '../../io/devices.js';
import type { File } from '../../io/file.js';
import * as layouts from '../../layouts/io.js';
import { NtError } from '../../rtl/errors.js';
import { LONGEST_NAME } from '../../rtl/paths.js';
import { STATUS_INVALID_DEVICE_REQUEST, STATUS_INVALID_VOLUME_LABEL } from '../../rtl/status.js';
import type { AnyStruct } from '../../rtl/struct.js';
import { service } from '../declare.js';
import { classIn, fileOf, reporting, writeAnswer } from './common.js';
import { trailingName } from './set-information.js';

export const VOLUME_SERIAL_NUMBER = 0x4d494e54;
const LONGEST_LABEL = 32;
const FILE_DEVICE_IS_MOUNTED = 0x20;

const DRIVE = {
  VolumeSerialNumber: VOLUME_SERIAL_NUMBER,
  TotalAllocationUnits: 2n ** 25n,
  AvailableAllocationUnits: 2n ** 24n,
  ActualAvailableAllocationUnits: 2n ** 24n,
  SectorsPerAllocationUnit: CLUSTER_SIZE / SECTOR_SIZE,
  BytesPerSector: SECTOR_SIZE,
  /** Case-preserving Unicode names, and access control lists. */
  FileSystemAttributes: 0xe,
  MaximumComponentNameLength: LONGEST_NAME,
  Characteristics: FILE_DEVICE_IS_MOUNTED,
};

function volumeOf({ kernel, fullName }: File): Volume {
  const volume = [...kernel.io.volumes.values()].find(({ letter }) =>
    `${fullName}\\`.startsWith(`${volumeName(letter)}\\`),
  );
  if (!volume) throw new NtError(STATUS_INVALID_DEVICE_REQUEST);
  return volume;
}

const QUERIES: Partial<Record<number, { layout: AnyStruct; name?: (file: File) => string }>> = {
  [VolumeClass.Volume]: {
    layout: layouts.FILE_FS_VOLUME_INFORMATION,
    name: (file) => (file.deviceType === DeviceType.Disk ? volumeOf(file).label : ''),
  },
  [VolumeClass.Size]: { layout: layouts.FILE_FS_SIZE_INFORMATION },
  [VolumeClass.Device]: { layout: layouts.FILE_FS_DEVICE_INFORMATION },
  [VolumeClass.Attribute]: { layout: layouts.FILE_FS_ATTRIBUTE_INFORMATION, name: () => 'NTFS' },
  [VolumeClass.FullSize]: { layout: layouts.FILE_FS_FULL_SIZE_INFORMATION },
};

export const volume = [
  service(
    `NTSTATUS NtQueryVolumeInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FsInformation,
      ULONG Length, FS_INFORMATION_CLASS FsInformationClass)`,
    (call, handle, block, address, size, kind) =>
      reporting(call, block, () => {
        const { layout, name } = classIn(QUERIES, kind, call.memory, size);
        const file = fileOf(call, handle);
        const isDisk = file.deviceType === DeviceType.Disk;
        const isAnswered =
          isDisk ||
          kind === VolumeClass.Device ||
          (file.deviceType === DeviceType.NamedPipe && kind === VolumeClass.Volume);
        if (!isAnswered) throw new NtError(STATUS_INVALID_DEVICE_REQUEST);
        const facts = { ...(isDisk && DRIVE), DeviceType: file.deviceType };
        return writeAnswer(call.memory, layout, { address, size }, facts, name?.(file));
      }),
  ),
  service(
    `NTSTATUS NtSetVolumeInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FsInformation,
      ULONG Length, FS_INFORMATION_CLASS FsInformationClass)`,
    (call, handle, block, address, size, kind) =>
      reporting(call, block, () => {
        const { layout } = classIn(
          { [VolumeClass.Label]: { layout: layouts.FILE_NAME_INFORMATION } },
          kind,
          call.memory,
          size,
        );
        const label = trailingName(layout, layout.at(call.memory, address), size);
        if (label.length > LONGEST_LABEL) throw new NtError(STATUS_INVALID_VOLUME_LABEL);
        volumeOf(fileOf(call, handle, FILE_WRITE_DATA)).label = label;
        return undefined;
      }),
  ),
];

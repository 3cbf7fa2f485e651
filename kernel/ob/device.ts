// A device: the place in the namespace where a driver takes over the rest of a path.
import type { Kernel } from '../kernel.js';
import { DEVICE_OBJECT } from '../layouts/index.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_OBJECT_TYPE_MISMATCH } from '../rtl/status.js';
import { FILE_MAPPING } from './constants.js';
import type { Lookup } from './lookup.js';
import { defineType, KernelObject } from './object.js';

const IO_TYPE_DEVICE = 3;

export class Device extends KernelObject {
  static readonly type = defineType('Device', DEVICE_OBJECT.size, FILE_MAPPING);
  readonly view = DEVICE_OBJECT.at(this.kernel.memory, this.address);

  /** `deviceType` is a FILE_DEVICE_ number. `open` returns a new reference to a file. */
  constructor(
    kernel: Kernel,
    deviceType: number,
    private readonly open: (rest: string, lookup: Lookup) => KernelObject,
  ) {
    super(kernel, Device.type);
    this.view.Type = IO_TYPE_DEVICE;
    this.view.Size = DEVICE_OBJECT.size;
    this.view.DeviceType = deviceType;
    this.view.StackSize = 1;
  }

  /** Only the I/O manager, which passes a context, opens anything on a device. */
  override parse(rest: string, lookup: Lookup): KernelObject {
    if (lookup.context === undefined) throw new NtError(STATUS_OBJECT_TYPE_MISMATCH);
    return this.open(rest, lookup);
  }
}

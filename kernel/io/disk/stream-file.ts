// An open of a device of the host's, or of a FIFO where the host has no better way. The whole machine waits for its transfers.
import { STATUS_END_OF_FILE, STATUS_SUCCESS } from '../../rtl/status.js';
import { ANY_WRITE_DATA, DeviceType, FILE_READ_DATA } from '../constants.js';
import { DeviceFile } from '../file.js';
import type { Irp } from '../irp.js';
import type { FileNode } from './node.js';
import { succeed } from './storage.js';

const LONGEST_READ = 1 << 20;

export class StreamFile extends DeviceFile {
  private readonly descriptors: Partial<Record<'read' | 'write', number>> = {};
  private offset = 0;

  /** Opening one end of a FIFO waits for the other, so an open for both leaves each until it is used. */
  constructor(
    private readonly node: FileNode,
    access: number,
  ) {
    super(node.files.kernel, node.path, DeviceType.Null);
    this.access = access;
    try {
      if (access & ANY_WRITE_DATA && !(access & FILE_READ_DATA) && this.keepsWrites) this.descriptor('write');
    } catch (error) {
      this.dereference();
      throw error;
    }
  }

  override startRead(irp: Irp, length: number): void {
    const { host } = this.node.files;
    const bytes = succeed(host.read(this.descriptor('read'), this.offset, Math.min(length, LONGEST_READ)));
    this.offset += bytes.length;
    irp.complete(bytes.length === 0 && length > 0 ? STATUS_END_OF_FILE : STATUS_SUCCESS, bytes);
  }

  override startWrite(irp: Irp, data: Uint8Array): void {
    if (this.keepsWrites) succeed(this.node.files.host.write(this.descriptor('write'), 0, data));
    irp.complete(STATUS_SUCCESS, data.length);
  }

  protected override cleanUp(): void {
    for (const descriptor of Object.values(this.descriptors)) this.node.files.host.close(descriptor);
  }

  private get keepsWrites(): boolean {
    return this.node.area.mode === 'writable';
  }

  private descriptor(mode: 'read' | 'write'): number {
    this.descriptors[mode] ??= succeed(this.node.files.host.open(this.node.hostPath, mode));
    return this.descriptors[mode];
  }
}

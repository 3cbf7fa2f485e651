// An open of a FIFO of the host's. Only the thread that asks waits for a transfer.
import { NtError } from '../../rtl/errors.js';
import { STATUS_END_OF_FILE, STATUS_SUCCESS } from '../../rtl/status.js';
import { DeviceType, FILE_READ_DATA } from '../constants.js';
import { DeviceFile } from '../file.js';
import type { HostFifo } from '../host.js';
import type { Irp } from '../irp.js';
import type { FileNode } from './node.js';
import { succeed } from './storage.js';

export class FifoFile extends DeviceFile {
  /** The write that the host is sending. Others wait for it, so that the host keeps only one. */
  private sending: Irp | undefined;
  private isClosed = false;

  /** Undefined unless the host has it as one. Under an overlay it is a plain stream, which drops what is written. */
  static open(node: FileNode, access: number): FifoFile | undefined {
    if (node.area.mode !== 'writable' && !(access & FILE_READ_DATA)) return undefined;
    const fifo = succeed(node.files.host.openFifo?.(node.hostPath, access & FILE_READ_DATA ? 'read' : 'write'));
    return fifo && new FifoFile(node, fifo, access);
  }

  private constructor(
    private readonly node: FileNode,
    private readonly fifo: HostFifo,
    access: number,
  ) {
    super(node.files.kernel, node.path, DeviceType.Null);
    this.access = access;
  }

  override startRead(irp: Irp, length: number): void {
    this.retry(irp, 0, () => {
      const bytes = length > 0 ? succeed(this.fifo.read(length)) : new Uint8Array();
      if (bytes) irp.complete(bytes.length === 0 && length > 0 ? STATUS_END_OF_FILE : STATUS_SUCCESS, bytes);
    });
  }

  override startWrite(irp: Irp, data: Uint8Array): void {
    if (this.node.area.mode !== 'writable') return irp.complete(STATUS_SUCCESS, data.length);
    this.retry(irp, data.length, () => {
      if (this.sending !== irp && (this.sending?.isPending || !succeed(this.fifo.write()))) return;
      const isSent = succeed(this.fifo.write(this.sending === irp ? undefined : data));
      this.sending = irp;
      if (isSent) irp.complete(STATUS_SUCCESS, data.length);
    });
  }

  protected override cleanUp(): void {
    this.isClosed = true;
    this.fifo.close();
  }

  private retry(irp: Irp, cost: number, attempt: () => void): void {
    this.charge(cost);
    irp.onCancel = () => this.refund(cost);
    this.kernel.io.input.retry(irp, () => {
      if (this.isClosed) return void irp.cancel();
      try {
        attempt();
      } catch (error) {
        if (!(error instanceof NtError)) throw error;
        irp.complete(error.status);
      }
      if (!irp.isPending) this.refund(cost);
    });
  }
}

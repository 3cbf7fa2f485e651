// The host's standard streams, when they are pipes.
import type { Kernel } from '../kernel.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_DENIED, STATUS_PIPE_BROKEN, STATUS_SUCCESS } from '../rtl/status.js';
import { PipeState } from './constants.js';
import type { Facts } from './file.js';
import type { Irp } from './irp.js';
import { PipeFile } from './pipes/pipe-file.js';

const NOMINAL_QUOTA = 4096;

export class HostPipe extends PipeFile {
  readonly path: string;

  constructor(
    kernel: Kernel,
    private readonly stream: number,
  ) {
    super(kernel);
    this.path = `\\Device\\NamedPipe\\${['stdin', 'stdout', 'stderr'][stream]}`;
  }

  get facts(): Facts {
    return {
      MaximumInstances: 1,
      CurrentInstances: 1,
      InboundQuota: NOMINAL_QUOTA,
      OutboundQuota: NOMINAL_QUOTA,
      WriteQuotaAvailable: NOMINAL_QUOTA,
      NamedPipeState: PipeState.Connected,
    };
  }

  startRead(irp: Irp, length: number): void {
    const { input } = this.kernel.io;
    if (this.stream !== 0) throw new NtError(STATUS_ACCESS_DENIED);
    input.request(irp, () => {
      if (input.bytes.length > 0) irp.complete(STATUS_SUCCESS, input.bytes.take(length));
      else if (input.hasEnded) irp.complete(STATUS_PIPE_BROKEN);
    });
  }

  startWrite(irp: Irp, data: Uint8Array): void {
    if (this.stream === 0) throw new NtError(STATUS_ACCESS_DENIED);
    this.kernel.io.writeOutput(this.stream as 1 | 2, data);
    irp.complete(STATUS_SUCCESS, data.length);
  }

  protected startPeek(irp: Irp, length: number): void {
    const { input } = this.kernel.io;
    if (this.stream !== 0) throw new NtError(STATUS_ACCESS_DENIED);
    input.request(irp, (isFresh) => {
      const available = input.bytes.length;
      if (available === 0 && input.hasEnded) irp.complete(STATUS_PIPE_BROKEN);
      else if (available > 0 || isFresh)
        this.completePeek(irp, { state: PipeState.Connected, data: input.bytes.peek(length), available });
    });
  }
}

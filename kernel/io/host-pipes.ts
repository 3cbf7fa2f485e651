// The host's standard streams, when they are pipes.
import { IO_NAMED_PIPE_INCREMENT } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_DENIED, STATUS_PIPE_BROKEN, STATUS_SUCCESS } from '../rtl/status.js';
import { FileType } from './constants.js';
import { File } from './file.js';
import type { Irp } from './irp.js';

export interface PipeContents {
  data: Uint8Array;
  available: number;
  /** Of a message pipe: the whole length of the next message. */
  messageLength: number;
}

export abstract class PipeFile extends File {
  readonly fileType = FileType.Pipe;
  override readonly boost = IO_NAMED_PIPE_INCREMENT;

  /** Never waits for a writer. `found` is called before the request completes. */
  abstract startPeek(irp: Irp, length: number, found: (contents: PipeContents) => void): void;

  *peek(thread: Thread, length: number): Routine<PipeContents> {
    const found: PipeContents[] = [];
    yield* this.perform(thread, (irp) => this.startPeek(irp, length, (contents) => found.push(contents)));
    return found[0];
  }
}

export class HostPipe extends PipeFile {
  readonly path: string;

  constructor(
    kernel: Kernel,
    private readonly stream: number,
  ) {
    super(kernel);
    this.path = `\\Device\\NamedPipe\\${['stdin', 'stdout', 'stderr'][stream]}`;
  }

  startRead(irp: Irp, length: number): void {
    const { input } = this.kernel.io;
    if (this.stream !== 0) throw new NtError(STATUS_ACCESS_DENIED);
    input.request(irp, () => {
      if (input.bytes.length > 0) irp.complete(STATUS_SUCCESS, input.bytes.take(length));
      else if (input.hasEnded) irp.complete(STATUS_PIPE_BROKEN);
    });
  }

  startPeek(irp: Irp, length: number, found: (contents: PipeContents) => void): void {
    const { input } = this.kernel.io;
    if (this.stream !== 0) throw new NtError(STATUS_ACCESS_DENIED);
    input.request(irp, (isFresh) => {
      const available = input.bytes.length;
      if (available === 0 && input.hasEnded) return irp.complete(STATUS_PIPE_BROKEN);
      if (available === 0 && !isFresh) return;
      found({ data: input.bytes.peek(length), available, messageLength: 0 });
      irp.complete(STATUS_SUCCESS);
    });
  }

  startWrite(irp: Irp, data: Uint8Array): void {
    if (this.stream === 0) throw new NtError(STATUS_ACCESS_DENIED);
    this.kernel.io.writeOutput(this.stream as 1 | 2, data);
    irp.complete(STATUS_SUCCESS, data.length);
  }
}

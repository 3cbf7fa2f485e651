// What the machine's own pipes and the host's have in common.
import { IO_NAMED_PIPE_INCREMENT } from '../../ke/constants.js';
import { FILE_PIPE_PEEK_BUFFER } from '../../layouts/io.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { DeviceType, FSCTL_PIPE_PEEK, type PipeState } from '../constants.js';
import { type Control, type Facts, File } from '../file.js';
import type { Irp } from '../irp.js';

interface Peeked {
  state: PipeState;
  data: Uint8Array;
  available: number;
  /** Both are for a pipe of messages. */
  messageCount?: number;
  messageLength?: number;
}

export abstract class PipeFile extends File {
  readonly deviceType = DeviceType.NamedPipe;
  override readonly boost = IO_NAMED_PIPE_INCREMENT;

  /** For FilePipeInformation and FilePipeLocalInformation. */
  abstract get facts(): Facts;

  setMode(readsMessages: boolean, neverWaits: boolean): void {
    if (readsMessages || neverWaits) throw new NtError(status.STATUS_INVALID_PARAMETER);
  }

  override startControl(irp: Irp, { code, outputLength }: Control): void {
    if (code !== FSCTL_PIPE_PEEK) throw new NtError(status.STATUS_NOT_SUPPORTED);
    if (outputLength < FILE_PIPE_PEEK_BUFFER.size) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
    this.startPeek(irp, outputLength - FILE_PIPE_PEEK_BUFFER.size);
  }

  /** Never waits for a writer. */
  protected abstract startPeek(irp: Irp, length: number): void;

  protected completePeek(irp: Irp, { state, data, available, messageCount = 0, messageLength = 0 }: Peeked): void {
    const reply = new Uint8Array(FILE_PIPE_PEEK_BUFFER.size + data.length);
    reply.set(new Uint8Array(Uint32Array.of(state, available, messageCount, messageLength).buffer));
    reply.set(data, FILE_PIPE_PEEK_BUFFER.size);
    irp.complete(data.length < messageLength ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS, reply);
  }
}

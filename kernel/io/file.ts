// The file object: one open of a file, a directory, a pipe or a device.
import { DispatcherType, IO_DISK_INCREMENT } from '../ke/constants.js';
import { signal } from '../ke/dispatcher.js';
import type { Routine } from '../ke/routine.js';
import { DispatcherObject } from '../ke/synchronization.js';
import type { Kernel } from '../kernel.js';
import { FILE_MAPPING } from '../ob/constants.js';
import { defineType } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_END_OF_FILE, STATUS_PIPE_BROKEN, STATUS_SUCCESS } from '../rtl/status.js';
import type { CompletionPort } from './completion-port.js';
import { type Disposition, FileType, type OpenAction } from './constants.js';
import { Irp, isError, NO_BYTES } from './irp.js';

export interface OpenRequest {
  /** May hold generic rights. */
  access: number;
  share: number;
  disposition: Disposition;
  /** FILE_DIRECTORY_FILE, FILE_NON_DIRECTORY_FILE, FILE_DELETE_ON_CLOSE. */
  options?: number;
  /** Of a new file; likewise the next. */
  attributes?: number;
  security?: SecurityDescriptor;
  overlapped?: boolean;
}

export interface Opened<Kind extends File = File> {
  /** The caller owns a reference. */
  file: Kind;
  action: OpenAction;
}

const FILE_OBJECT_SIZE = 0x70;

export abstract class File extends DispatcherObject {
  static readonly type = defineType('File', FILE_OBJECT_SIZE, FILE_MAPPING);
  abstract readonly fileType: FileType;
  abstract readonly path: string;
  /** What the open was granted. */
  access = File.type.mapping.all;
  /** Whether a request returns before it is complete. */
  overlapped = false;
  position = 0;
  completion: { port: CompletionPort; key: number } | undefined;
  /** As SetFileCompletionNotificationModes sets. */
  notificationModes = 0;
  readonly pending = new Set<Irp>();
  /** The priority boost for a thread that has waited for it. */
  readonly boost: number = IO_DISK_INCREMENT;
  /** Whether the object is signalled by the end of each request. */
  readonly signalsCompletion: boolean = true;
  private isCleanedUp = false;

  constructor(kernel: Kernel) {
    super(kernel, File.type, DispatcherType.NotificationEvent, 1);
  }

  /** Both throw NtError for a request that fails at once. With no offset they use the file's position. */
  abstract startRead(irp: Irp, length: number, offset?: number): void;
  abstract startWrite(irp: Irp, data: Uint8Array, offset?: number): void;

  startFlush(irp: Irp): void {
    irp.complete(STATUS_SUCCESS);
  }

  setSignalled(isSignalled: boolean): void {
    if (isSignalled) signal(this.kernel, this.state, this.boost);
    else this.state.SignalState = 0;
  }

  /** Waits for at least one byte. Empty at the end of a file or a pipe. */
  *read(thread: Thread, length: number): Routine<Uint8Array> {
    try {
      return (yield* this.perform(thread, (irp) => this.startRead(irp, length))).data;
    } catch (error) {
      if (error instanceof NtError && [STATUS_END_OF_FILE, STATUS_PIPE_BROKEN].includes(error.status)) return NO_BYTES;
      throw error;
    }
  }

  /** Returns the number of bytes written. The file may keep `data` until then. */
  *write(thread: Thread, data: Uint8Array): Routine<number> {
    return (yield* this.perform(thread, (irp) => this.startWrite(irp, data))).information;
  }

  /** Starts a request, waits for it, and throws if it has failed. */
  *perform(thread: Thread, start: (irp: Irp) => void): Routine<Irp> {
    const irp = new Irp(thread, this);
    start(irp);
    yield* irp.wait();
    if (isError(irp.status)) throw new NtError(irp.status);
    return irp;
  }

  override describe(): string {
    return `File "${this.path}"`;
  }

  override handleClosed(): void {
    if (this.header.HandleCount === 0) this.cleanUpOnce();
  }

  /** The last handle is gone, though a section may still use the file. */
  protected cleanUp(): void {}

  protected override deleted(): void {
    this.cleanUpOnce();
    this.completion?.port.dereference();
  }

  private cleanUpOnce(): void {
    if (this.isCleanedUp) return;
    this.isCleanedUp = true;
    this.cleanUp();
    for (const irp of [...this.pending]) irp.cancel();
  }
}

export class NullFile extends File {
  readonly fileType = FileType.Character;
  readonly path = '\\Device\\Null';

  startRead(): void {
    throw new NtError(STATUS_END_OF_FILE);
  }

  startWrite(irp: Irp, data: Uint8Array): void {
    irp.complete(STATUS_SUCCESS, data.length);
  }
}

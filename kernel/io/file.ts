// The file object: one open of a file, a directory, a pipe or a device.
import type { Whole } from '../../emulator/memory.js';
import { DispatcherType, IO_DISK_INCREMENT } from '../ke/constants.js';
import { initializeHeader, signal } from '../ke/dispatcher.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import { FILE_OBJECT, KEVENT } from '../layouts/index.js';
import { FILE_MAPPING, MAXIMUM_ALLOWED, mapGenericRights } from '../ob/constants.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { STATUS_END_OF_FILE, STATUS_SUCCESS } from '../rtl/status.js';
import { initUnicodeString, LONGEST_UNICODE_STRING } from '../rtl/strings.js';
import type { Token } from '../se/token.js';
import type { CompletionPort } from './completion-port.js';
import * as io from './constants.js';
import { DeviceType, type Disposition } from './constants.js';
import { Irp, isError } from './irp.js';
import type { MailslotParameters } from './mailslots.js';
import type { PipeParameters } from './pipes/named-pipes.js';

export interface OpenRequest {
  /** May hold generic rights. */
  access: number;
  share: number;
  disposition: Disposition;
  options?: number;
  /** Of a new file; likewise the next. */
  attributes?: number;
  security?: SecurityDescriptor;
}

/** What a lookup takes to a device. */
export interface OpenPacket extends OpenRequest {
  token: Token;
  processId: number;
  /** The opener is a 64-bit process. */
  isWide?: boolean;
  /** SECURITY_QUALITY_OF_SERVICE: how far a pipe's server may act as the opener. */
  quality?: { level: number; isDynamic: boolean };
  /** Either asks for a new one, in place of an open. */
  pipe?: PipeParameters;
  mailslot?: MailslotParameters;
}

export interface Control {
  code: number;
  input: Uint8Array;
  /** Where the caller has it, for an input that holds pointers. */
  inputAddress: number;
  outputLength: number;
}

/** Values for an information class, by the names of its fields. One that is missing is zero. */
export type Facts = Record<string, number | bigint>;

const IO_TYPE_FILE = 5;

export abstract class File extends KernelObject {
  static readonly type = defineType('File', FILE_OBJECT.size, FILE_MAPPING);
  readonly view = FILE_OBJECT.at(this.kernel.memory, this.address);
  readonly state = this.view.Event.Header;
  abstract readonly deviceType: DeviceType;
  abstract readonly path: string;
  /** The most that its first handle may be granted. */
  access = File.type.mapping.all;
  openAction = io.OpenAction.Opened;
  /** Those of the open's options that last. */
  mode = io.FILE_SYNCHRONOUS_IO_NONALERT;
  completion: { port: CompletionPort; key: Whole } | undefined;
  /** As SetFileCompletionNotificationModes sets. */
  notificationModes = 0;
  readonly pending = new Set<Irp>();
  /** The priority boost for a thread that has waited for it. */
  readonly boost: number = IO_DISK_INCREMENT;
  /** Whether the object is signalled by the end of each request. */
  readonly signalsCompletion: boolean = true;
  private isCleanedUp = false;

  constructor(kernel: Kernel) {
    super(kernel, File.type);
    this.view.Type = IO_TYPE_FILE;
    this.view.Size = FILE_OBJECT.size;
    initializeHeader(this.state, DispatcherType.NotificationEvent, KEVENT.size, 1);
  }

  override get dispatcher(): number {
    return this.state.address;
  }

  get position(): number {
    return Number(this.view.CurrentByteOffset.QuadPart);
  }

  set position(offset: number) {
    this.view.CurrentByteOffset.QuadPart = BigInt(offset);
  }

  /** Notes a new file's device, and its path on that, which a later renaming does not change. Deletes it on failure. */
  recordName(): this {
    const { view, kernel, fullName } = this;
    const [, device, rest] = /^\\Device\\([^\\]+)(.*)$/s.exec(fullName) ?? [];
    if (view.DeviceObject || !device) return this;
    view.DeviceObject = kernel.objects.devices.find(device, true)?.address ?? 0;
    const name = rest.slice(0, LONGEST_UNICODE_STRING);
    try {
      if (name && view.DeviceObject)
        initUnicodeString(view.FileName, kernel.pool.allocate(2 * name.length + 2, 'IoNm'), name);
    } catch (error) {
      this.dereference();
      throw error;
    }
    return this;
  }

  /** What an open with no descriptor to check is granted. */
  static rightsIn(desired: number, maximum = File.type.mapping.all): number {
    return (
      (mapGenericRights(desired, File.type.mapping) & ~MAXIMUM_ALLOWED) | (desired & MAXIMUM_ALLOWED ? maximum : 0)
    );
  }

  /** Whether a request returns before it is complete. */
  get overlapped(): boolean {
    return !(this.mode & io.ANY_SYNCHRONOUS_IO);
  }

  override get fullName(): string {
    return this.path;
  }

  /** These throw NtError for a request that fails at once. With no offset they use the file's position. */
  abstract startRead(irp: Irp, length: number, offset?: number): void;
  abstract startWrite(irp: Irp, data: Uint8Array, offset?: number): void;

  startFlush(irp: Irp): void {
    irp.complete(STATUS_SUCCESS);
  }

  startControl(_irp: Irp, _control: Control): void {
    throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
  }

  /** For a new file, which its maker has not handed on yet. */
  chargeOrDelete(bytes: number): void {
    try {
      this.charge(bytes);
    } catch (error) {
      this.dereference();
      throw error;
    }
  }

  setSignalled(isSignalled: boolean): void {
    if (isSignalled) signal(this.kernel, this.state, this.boost);
    else this.state.SignalState = 0;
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

  /** For a `parse`: only the I/O manager opens anything relative to a file. */
  protected packetIn(context: unknown): OpenPacket {
    if (context === undefined) throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
    return context as OpenPacket;
  }

  /** The last handle is gone, though a section may still use the file. */
  protected cleanUp(): void {}

  protected override deleted(): void {
    this.cleanUpOnce();
    this.completion?.port.dereference();
    if (this.view.FileName.Buffer) this.kernel.pool.free(this.view.FileName.Buffer);
  }

  private cleanUpOnce(): void {
    if (this.isCleanedUp) return;
    this.isCleanedUp = true;
    this.cleanUp();
    for (const irp of [...this.pending]) irp.cancel();
  }
}

/** An open of a device itself, which by default has nothing to read or write. */
export class DeviceFile extends File {
  constructor(
    kernel: Kernel,
    readonly path: string,
    readonly deviceType: DeviceType,
  ) {
    super(kernel);
  }

  startRead(_irp: Irp, _length: number): void {
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  }

  startWrite(_irp: Irp, _data: Uint8Array): void {
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  }
}

export class NullFile extends DeviceFile {
  constructor(kernel: Kernel) {
    super(kernel, '\\Device\\Null', DeviceType.Null);
  }

  override startRead(irp: Irp): void {
    irp.complete(STATUS_END_OF_FILE);
  }

  override startWrite(irp: Irp, data: Uint8Array): void {
    irp.complete(STATUS_SUCCESS, data.length);
  }
}

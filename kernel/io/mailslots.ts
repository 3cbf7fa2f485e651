// Mailslots: many write datagrams to a name, and the one who made it reads them.
import type { Kernel } from '../kernel.js';
import { NtError } from '../rtl/errors.js';
import { costOfText, RECORD_COST } from '../rtl/quota.js';
import * as status from '../rtl/status.js';
import { foldCase } from '../rtl/strings.js';
import { timeUntil } from '../rtl/time.js';
import * as io from './constants.js';
import { DeviceFile, type Facts, type File, type OpenPacket } from './file.js';
import type { Irp } from './irp.js';
import { Queue } from './queue.js';

export interface MailslotParameters {
  quota: number;
  /** 0 is any size. */
  longestMessage: number;
  /** As NT gives times. */
  readTimeout: bigint;
}

export class Mailslots {
  readonly byName = new Map<string, Mailslot>();

  constructor(private readonly kernel: Kernel) {}

  /** `rest` follows the device's name. */
  open(rest: string, packet: OpenPacket): File {
    const path = `\\Device\\Mailslot${rest}`;
    const existing = this.byName.get(foldCase(path));
    if (rest.length <= 1 && packet.mailslot) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    if (rest.length <= 1) return new DeviceFile(this.kernel, path, io.DeviceType.Mailslot);
    if (!packet.mailslot) return openWriter(existing, packet);
    if (existing) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
    const slot = new Mailslot(this.kernel, path, packet.mailslot);
    slot.chargeOrDelete(2 * costOfText(path));
    slot.openAction = io.OpenAction.Created;
    if (packet.security) slot.security = packet.token.newDescriptor(packet.security);
    this.byName.set(foldCase(path), slot);
    return slot;
  }
}

function openWriter(slot: Mailslot | undefined, { token, access, share }: OpenPacket): File {
  if (!slot) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  const granted = slot.grant(token, access);
  if (!(share & io.FILE_SHARE_READ)) throw new NtError(status.STATUS_SHARING_VIOLATION);
  return Object.assign(new MailslotWriter(slot), { access: granted });
}

export class Mailslot extends DeviceFile {
  private isClosed = false;
  private readonly messages = new Queue<Uint8Array>();
  private readonly readers = new Queue<{ irp: Irp; length: number }>();

  constructor(
    kernel: Kernel,
    path: string,
    readonly parameters: MailslotParameters,
  ) {
    super(kernel, path, io.DeviceType.Mailslot);
  }

  get facts(): Facts {
    return {
      MaximumMessageSize: this.parameters.longestMessage,
      MailslotQuota: this.parameters.quota,
      NextMessageSize: this.messages.first?.length ?? io.MAILSLOT_NO_MESSAGE,
      MessagesAvailable: this.messages.size,
      ReadTimeout: this.parameters.readTimeout,
    };
  }

  override startRead(irp: Irp, length: number): void {
    irp.enqueue(this.readers, { irp, length });
    this.deliver();
    if (irp.isPending) irp.expireAfter(timeUntil(this.parameters.readTimeout, this.kernel.clock.systemTime));
  }

  override startWrite(): void {
    throw new NtError(status.STATUS_ACCESS_DENIED);
  }

  post(message: Uint8Array): void {
    if (this.isClosed) throw new NtError(status.STATUS_FILE_FORCED_CLOSED);
    if (message.length > (this.parameters.longestMessage || Infinity))
      throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.charge(RECORD_COST + message.length);
    this.messages.push(message);
    this.deliver();
  }

  protected override cleanUp(): void {
    this.isClosed = true;
    this.kernel.io.mailslots.byName.delete(foldCase(this.path));
  }

  /** A message is never cut. */
  private deliver(): void {
    const { readers, messages } = this;
    for (let message = messages.first; message && readers.first; message = messages.first) {
      const { irp, length } = readers.first;
      readers.shift();
      if (length < message.length) irp.complete(status.STATUS_BUFFER_TOO_SMALL);
      else {
        messages.shift();
        this.refund(RECORD_COST + message.length);
        irp.complete(status.STATUS_SUCCESS, message);
      }
    }
  }
}

class MailslotWriter extends DeviceFile {
  constructor(private readonly slot: Mailslot) {
    super(slot.kernel, slot.path, io.DeviceType.Mailslot);
    slot.reference();
  }

  override startWrite(irp: Irp, data: Uint8Array): void {
    this.slot.post(data);
    irp.complete(status.STATUS_SUCCESS, data.length);
  }

  protected override cleanUp(): void {
    this.slot.dereference();
  }
}

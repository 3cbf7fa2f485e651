// The named pipe file system: names, their instances, and clients finding one that listens.

import type { Kernel } from '../../kernel.js';
import { FILE_PIPE_WAIT_FOR_BUFFER } from '../../layouts/io.js';
import type { Lookup } from '../../ob/lookup.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import { costOfText } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import { foldCase, WIDE } from '../../rtl/strings.js';
import { timeUntil } from '../../rtl/time.js';
import { checkAccess } from '../../se/access-check.js';
import * as io from '../constants.js';
import { type Control, DeviceFile, File, type OpenPacket } from '../file.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import { PipeEnd } from './pipe-end.js';

const LONGEST_PIPE_NAME = 256;

export interface PipeParameters {
  hasMessages: boolean;
  readsMessages: boolean;
  neverWaits: boolean;
  mostInstances: number;
  /** Of a wait for an instance, as NT gives times. */
  defaultTimeout: bigint;
  /** As the server sees them. */
  inQuota: number;
  outQuota: number;
}

/** What its first instance said holds for all. */
export interface NamedPipe extends Pick<PipeParameters, 'mostInstances' | 'defaultTimeout'> {
  /** Empty for a pipe that no name finds. */
  name: string;
  /** FILE_READ_DATA and FILE_WRITE_DATA, as a client may have them. */
  clientRights: number;
  security: SecurityDescriptor | undefined;
  instanceCount: number;
  /** In the order in which they began to listen. */
  listening: Set<PipeEnd>;
  /** The requests that wait for an instance to listen. */
  waiters: Queue<Irp>;
}

export class NamedPipes {
  private readonly byName = new Map<string, NamedPipe>();

  constructor(private readonly kernel: Kernel) {}

  /** `rest` follows the device's name. */
  open(rest: string, packet: OpenPacket): File {
    if (rest.length > 1) return this.openByName(rest.slice(1), packet);
    if (packet.pipe) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    return new PipeRoot(this.kernel, `\\Device\\NamedPipe${rest}`, io.DeviceType.NamedPipe);
  }

  openByName(name: string, packet: OpenPacket): PipeEnd {
    return packet.pipe ? this.createInstance(name, packet, packet.pipe) : this.connect(this.find(name), packet);
  }

  find(name: string): NamedPipe {
    const pipe = this.byName.get(foldCase(name));
    if (!pipe) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
    return pipe;
  }

  /** Returns the client's end. */
  connect(pipe: NamedPipe, packet: OpenPacket): PipeEnd {
    const access = checkAccess(packet.token, pipe.security, packet.access, File.type.mapping);
    if (File.rightsIn(packet.access, 0) & (io.FILE_READ_DATA | io.FILE_WRITE_DATA) & ~pipe.clientRights)
      throw new NtError(status.STATUS_ACCESS_DENIED);
    const [server] = pipe.listening;
    if (!server) throw new NtError(status.STATUS_PIPE_NOT_AVAILABLE);
    const client = server.accept(packet);
    client.access = access;
    return client;
  }

  removeInstance(server: PipeEnd): void {
    const { pipe } = server;
    pipe.listening.delete(server);
    if (--pipe.instanceCount === 0) this.byName.delete(foldCase(pipe.name));
  }

  /** Returns the server's end. */
  private createInstance(name: string, packet: OpenPacket, parameters: PipeParameters): PipeEnd {
    const { token, security, disposition } = packet;
    if (name.length > LONGEST_PIPE_NAME) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    const clientRights = packet.share & (io.FILE_SHARE_READ | io.FILE_SHARE_WRITE);
    const isKnown = [io.Disposition.Open, io.Disposition.Create, io.Disposition.OpenIf].includes(disposition);
    if (!clientRights || !isKnown || !parameters.mostInstances || (parameters.readsMessages && !parameters.hasMessages))
      throw new NtError(status.STATUS_INVALID_PARAMETER);
    const existing = disposition === io.Disposition.Open ? this.find(name) : this.byName.get(foldCase(name));
    if (existing) checkFurtherInstance(existing, clientRights, packet);
    const pipe = existing ?? {
      ...parameters,
      name,
      clientRights,
      security: security && token.newDescriptor(security),
      instanceCount: 0,
      listening: new Set<PipeEnd>(),
      waiters: new Queue<Irp>(),
    };
    const server = new PipeEnd(this.kernel, pipe, true, { ...parameters, serverId: packet.processId, clientId: 0 });
    pipe.instanceCount++;
    server.chargeOrDelete(2 * costOfText(name));
    if (name !== '') this.byName.set(foldCase(name), pipe);
    server.access = File.rightsIn(packet.access);
    server.openAction = existing ? io.OpenAction.Opened : io.OpenAction.Created;
    server.setMode(parameters.readsMessages, parameters.neverWaits);
    server.beginListening();
    return server;
  }
}

function checkFurtherInstance(pipe: NamedPipe, clientRights: number, { token, disposition }: OpenPacket): void {
  const { mapping } = File.type;
  checkAccess(token, pipe.security, mapping.read | mapping.write, mapping);
  if (pipe.instanceCount >= pipe.mostInstances) throw new NtError(status.STATUS_INSTANCE_NOT_AVAILABLE);
  if (disposition === io.Disposition.Create || pipe.clientRights !== clientRights)
    throw new NtError(status.STATUS_ACCESS_DENIED);
}

/** The device itself: the directory for relative opens, and the place to wait for an instance. */
class PipeRoot extends DeviceFile {
  override parse(name: string, { context }: Lookup): File {
    return this.kernel.io.pipes.openByName(name, this.packetIn(context));
  }

  override startControl(irp: Irp, { code, input }: Control): void {
    if (code !== io.FSCTL_PIPE_WAIT) throw new NtError(status.STATUS_ILLEGAL_FUNCTION);
    const { fields } = FILE_PIPE_WAIT_FOR_BUFFER;
    const start = fields.Name[0];
    if (input.length < start) throw new NtError(status.STATUS_INVALID_PARAMETER);
    const view = new DataView(input.buffer, input.byteOffset);
    const name = WIDE.decode(input.subarray(start, start + view.getUint32(fields.NameLength[0], true)));
    const pipe = this.kernel.io.pipes.find(name);
    if (pipe.listening.size > 0) return irp.complete(status.STATUS_SUCCESS);
    irp.enqueue(pipe.waiters, irp);
    const timeout = input[fields.TimeoutSpecified[0]] ? view.getBigInt64(fields.Timeout[0], true) : pipe.defaultTimeout;
    irp.expireAfter(timeUntil(timeout, this.kernel.clock.systemTime));
  }
}

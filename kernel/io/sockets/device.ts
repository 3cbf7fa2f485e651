// \Device\Afd: opening a socket, or the device itself, which polls sockets and looks up names.
import type { Kernel } from '../../kernel.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_NETWORK_UNREACHABLE } from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { DeviceType } from '../constants.js';
import { type Control, DeviceFile, type File } from '../file.js';
import type { Irp } from '../irp.js';
import { AFD_DEVICE, Afd, PROTOCOLS, SOCK_STREAM } from './constants.js';
import { requestIn } from './control.js';
import { DatagramSocket } from './datagram.js';
import { poll } from './poll.js';
import { StreamSocket } from './stream.js';

const LONGEST_NAME = 1024;

class AfdFile extends DeviceFile {
  override startControl(irp: Irp, control: Control): void {
    if (control.code === Afd.Poll) return poll(irp, control);
    if (control.code !== Afd.LookUp) return super.startControl(irp, control);
    const name = WIDE.read(irp.thread.process.memory, requestIn(irp, control).Name, LONGEST_NAME);
    this.kernel.events.emit('network.lookup', irp.thread.ids, { name });
    throw new NtError(STATUS_NETWORK_UNREACHABLE);
  }
}

export function openAfd(kernel: Kernel, rest: string): File {
  const protocol = PROTOCOLS.find(({ name }) => rest === `\\${name}`);
  if (!protocol) return new AfdFile(kernel, AFD_DEVICE, DeviceType.NamedPipe);
  return new (protocol.type === SOCK_STREAM ? StreamSocket : DatagramSocket)(kernel, protocol);
}

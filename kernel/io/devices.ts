// The devices that are always there, and their DOS names. Each drive adds a volume.
import type { Kernel } from '../kernel.js';
import { Device } from '../ob/device.js';
import { NtError } from '../rtl/errors.js';
import { hex } from '../rtl/format.js';
import * as status from '../rtl/status.js';
import { foldCase } from '../rtl/strings.js';
import { ConsoleOutput } from './console/files.js';
import { ANY_WRITE_DATA, DeviceType, FILE_READ_DATA } from './constants.js';
import { openOnDisk } from './disk/open.js';
import { DeviceFile, File, NullFile, type OpenPacket } from './file.js';
import { openAfd } from './sockets/device.js';

/** `rest` is empty, or begins with a backslash. */
type Driver = (kernel: Kernel, rest: string, packet: OpenPacket) => File;

const DEVICES: Record<string, [DeviceType, Driver]> = {
  Null: [DeviceType.Null, (kernel) => new NullFile(kernel)],
  Console: [DeviceType.Console, openConsole],
  NamedPipe: [DeviceType.NamedPipe, ({ io }, rest, packet) => io.pipes.open(rest, packet)],
  Mailslot: [DeviceType.Mailslot, ({ io }, rest, packet) => io.mailslots.open(rest, packet)],
  Afd: [DeviceType.Network, openAfd],
  // There is no network but loopback.
  Mup: [DeviceType.Mup, () => refuse(status.STATUS_BAD_NETWORK_PATH)],
};

const DOS_NAMES = {
  NUL: '\\Device\\Null',
  CON: '\\Device\\Console',
  CONIN$: '\\Device\\Console\\Input',
  CONOUT$: '\\Device\\Console\\Output',
  PIPE: '\\Device\\NamedPipe',
  MAILSLOT: '\\Device\\Mailslot',
  UNC: '\\Device\\Mup',
  AUX: '\\DosDevices\\COM1',
  PRN: '\\DosDevices\\LPT1',
};

function refuse(reason: number): never {
  throw new NtError(reason);
}

export class Volume extends Device {
  label = '';

  constructor(
    kernel: Kernel,
    readonly letter: string,
  ) {
    super(kernel, DeviceType.Disk, (rest, { context }) => {
      const packet = accepted(context as OpenPacket, DeviceType.Disk);
      if (rest !== '') return openOnDisk(kernel.io.files.drive(letter), rest.slice(1), packet);
      // The volume itself has no sectors to show.
      if (File.rightsIn(packet.access) & (FILE_READ_DATA | ANY_WRITE_DATA)) refuse(status.STATUS_ACCESS_DENIED);
      return new DeviceFile(kernel, volumeName(letter), DeviceType.Disk);
    });
  }
}

/** C: is the first volume, and A: and B: are the last. */
export const volumeName = (letter: string): string =>
  `\\Device\\HarddiskVolume${'CDEFGHIJKLMNOPQRSTUVWXYZAB'.indexOf(letter) + 1}`;

/** The native form of a full path on a drive. */
export const devicePath = (path: string): string => volumeName(path[0]) + path.slice(2);

export function createDevices(kernel: Kernel): void {
  const { objects } = kernel;
  for (const [name, [type, driver]] of Object.entries(DEVICES)) {
    const device = new Device(kernel, type, (rest, { context }) =>
      driver(kernel, rest, accepted(context as OpenPacket, type)),
    );
    objects.publish(`\\Device\\${name}`, device);
  }
  for (const [name, target] of Object.entries(DOS_NAMES)) objects.link(`\\GLOBAL??\\${name}`, target);
}

/** A volume's GUID ends with the code of its letter. A guest may have defined the letter before a late mount. */
export function createVolume(kernel: Kernel, letter: string): Volume {
  const { objects } = kernel;
  const guid = `Volume{00000000-0000-0000-0000-${hex(letter.charCodeAt(0), 12)}}`;
  for (const name of [`${letter}:`, guid])
    if (!objects.dosDevices.find(name, true)) objects.link(`\\GLOBAL??\\${name}`, volumeName(letter));
  return objects.publish(volumeName(letter), new Volume(kernel, letter));
}

/** Only their own devices make pipes and mailslots. */
function accepted(packet: OpenPacket, type: DeviceType): OpenPacket {
  if ((packet.pipe && type !== DeviceType.NamedPipe) || (packet.mailslot && type !== DeviceType.Mailslot))
    refuse(status.STATUS_OBJECT_NAME_INVALID);
  return packet;
}

/** CON is the keyboard if it is to be read. With no terminal, a process is as one with no console. */
function openConsole(kernel: Kernel, rest: string, { access }: OpenPacket): File {
  const { console } = kernel.io;
  const rights = File.rightsIn(access);
  const isInput = rest === '' ? (rights & FILE_READ_DATA) !== 0 : foldCase(rest) === '\\INPUT';
  if (isInput && console.hasKeyboard) return console.keyboard.reference();
  if (!isInput && console.screenStream) return new ConsoleOutput(kernel, console.screenStream);
  return refuse(status.STATUS_INVALID_HANDLE);
}

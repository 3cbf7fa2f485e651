import { directories } from './directories.js';
import { dosDevices } from './dos-devices.js';
import { information } from './information.js';
import { opening } from './opening.js';
import { ports } from './ports.js';
import { setInformation } from './set-information.js';
import { transfers } from './transfers.js';
import { volume } from './volume.js';

export const fileServices = [
  ...directories,
  ...dosDevices,
  ...information,
  ...opening,
  ...ports,
  ...setInformation,
  ...transfers,
  ...volume,
];

import { debugServices } from './debugging.js';
import { jobServices } from './jobs.js';
import { processInformationServices } from './process-information.js';
import { processSettingServices } from './process-settings.js';
import { processServices } from './processes.js';
import { threadInformationServices } from './thread-information.js';
import { threadSettingServices } from './thread-settings.js';
import { threadServices } from './threads.js';

export const processAndThreadServices = [
  ...processServices,
  ...processInformationServices,
  ...processSettingServices,
  ...threadServices,
  ...threadSettingServices,
  ...threadInformationServices,
  ...jobServices,
  ...debugServices,
];

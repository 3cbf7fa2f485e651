import { debugServices } from './debugging.js';
import { jobServices } from './jobs.js';
import { processInformationServices } from './process-information.js';
import { processServices } from './processes.js';
import { threadInformationServices } from './thread-information.js';
import { threadServices } from './threads.js';

export const processAndThreadServices = [
  ...processServices,
  ...processInformationServices,
  ...threadServices,
  ...threadInformationServices,
  ...jobServices,
  ...debugServices,
];

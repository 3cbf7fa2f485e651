import { extendedServices } from './extended.js';
import { queryServices } from './query.js';
import { sectionServices } from './sections.js';
import { transferServices } from './transfer.js';
import { viewServices } from './views.js';
import { virtualMemoryServices } from './virtual.js';

export const memoryServices = [
  ...virtualMemoryServices,
  ...queryServices,
  ...transferServices,
  ...sectionServices,
  ...viewServices,
  ...extendedServices,
];

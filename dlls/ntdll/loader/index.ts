// The loader.
import type { Declaration } from '../../api/index.js';
import { activation } from './activation.js';
import { debugBuffers } from './debug-buffer.js';
import { delayLoading } from './delay-load.js';
import { dllDirectories } from './directories.js';
import { imageFunctions } from './image-functions.js';
import { executionOptions } from './image-options.js';
import { initialization } from './initialize.js';
import { loaderLock } from './lock.js';
import { native } from './native.js';
import { observers } from './observers.js';
import { resources } from './resources.js';

export const ntdllLoader: Declaration[] = [
  ...initialization,
  ...loaderLock,
  ...native,
  ...dllDirectories,
  ...executionOptions,
  ...imageFunctions,
  ...resources,
  ...observers,
  ...delayLoading,
  ...debugBuffers,
  ...activation,
];

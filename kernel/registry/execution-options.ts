// Image File Execution Options: what the registry says about starting an image of a given name.
import type { Kernel } from '../kernel.js';
import { EXECUTION_OPTIONS_KEY } from './constants.js';
import { decodeValue } from './values.js';

/** `imageName` has no path. A string value comes back as a string, and a DWORD as a number. */
export function imageFileExecutionOption(
  kernel: Kernel,
  imageName: string,
  valueName: string,
): string | number | undefined {
  const value = kernel.registry
    .walk(kernel.registry.root, EXECUTION_OPTIONS_KEY.replace('\\REGISTRY', ''))
    .child(imageName)
    ?.value(valueName);
  return value && decodeValue(value);
}

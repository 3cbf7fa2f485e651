export * from '../rtl/paths.js';
export { foldCase } from '../rtl/strings.js';

import type { Process } from '../ps/process.js';
import { pathToOpen, withoutTrailingSlash } from '../rtl/paths.js';
import { readUnicodeString } from '../rtl/strings.js';

/** @deprecated It is ntdll's. */
export const currentDirectory = (process: Process): string =>
  withoutTrailingSlash(readUnicodeString(process.parameters.CurrentDirectory.DosPath));

/** @deprecated It is ntdll's. */
export const resolvePath = (process: Process, name: string): string => pathToOpen(name, currentDirectory(process));

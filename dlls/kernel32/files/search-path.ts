// Finding a file in a list of directories.
import {
  baseName,
  currentDirectory,
  directoryName,
  joinPath,
  resolvePath,
  SYSTEM_DIRECTORY,
  SYSTEM_ROOT,
} from '../../../kernel/io/path.js';
import type { Process } from '../../../kernel/ps/process.js';
import { getVariable } from '../../ntdll/environment/variables.js';

/** As SearchPath. The extension is added to a name that has none. By default the order is that of CreateProcess. */
export function searchPath(
  process: Process,
  name: string,
  extension?: string | null,
  path?: string | null,
): string | undefined {
  const leaf = baseName(name.replaceAll('/', '\\')).includes('.') ? name : name + (extension ?? '');
  const isAnchored = /^([\\/]|.:|\.\.?[\\/])/.test(name);
  const directories = (path || defaultSearchPath(process)).split(';').filter((directory) => directory !== '');
  const candidates = isAnchored ? [name, leaf] : directories.map((directory) => joinPath(directory, leaf));
  return candidates.map((each) => resolvePath(process, each)).find((each) => process.kernel.io.find(each));
}

function defaultSearchPath(process: Process): string {
  const first = [directoryName(process.path), currentDirectory(process), SYSTEM_DIRECTORY, SYSTEM_ROOT];
  return [...first, getVariable(process, 'PATH') ?? ''].join(';');
}

// Finding a file in a list of directories.
import { directoryName, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../../kernel/rtl/paths.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import type { Call, Routine } from '../../api/index.js';
import { getVariable } from '../../ntdll/environment/variables.js';
import { searchDirectories } from '../../ntdll/files/paths.js';
import type { Name } from './text.js';

/** As SearchPath. By default the order is that of CreateProcess. A name that begins with dots says where it is. */
export function searchPath(
  call: Call,
  name: string,
  extension: Name = null,
  path: Name = null,
): Routine<string | undefined> {
  const { process } = call;
  const own = directoryName(readUnicodeString(process.parameters.ImagePathName));
  const usual = [own, '.', SYSTEM_DIRECTORY, SYSTEM_ROOT, getVariable(process, 'PATH') ?? ''].join(';');
  return searchDirectories(call, /^\.\.?[\\/]/.test(name) ? '.' : path || usual, name, extension);
}

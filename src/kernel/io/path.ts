// Win32 path names.

export const SYSTEM_ROOT = 'C:\\WINDOWS';
export const SYSTEM_DIRECTORY = 'C:\\WINDOWS\\system32';

/** As GetFullPathName. */
export function fullPath(path: string, currentDirectory: string): string {
  const whole = /^[a-z]:/i.test(path) ? path : `${currentDirectory}\\${path}`;
  return whole.replace(/[\\/]+/g, '\\');
}

export const baseName = (path: string): string => path.slice(path.lastIndexOf('\\') + 1);
export const directoryName = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('\\'), 3));

// Running what is not a program: an export of a DLL, or bare code.
import { bytesSource, ImageError, readImage } from '../images/pe-image.js';
import { NATIVE_DIRECTORY, SYSTEM_DIRECTORY } from '../kernel/rtl/paths.js';
import { MinintError } from './error.js';

export interface Callee {
  /** The file is a DLL, and this export is called: a name, `#N` for an ordinal, or `DllMain` for loading alone. */
  export?: string;
  /** The file is bare code. */
  raw?: 'x86' | 'x64';
}

const CALLERS = { x86: `${SYSTEM_DIRECTORY}\\caller.exe`, x64: `${NATIVE_DIRECTORY}\\caller.exe` };

export const isCaller = (path: string): boolean => Object.values(CALLERS).includes(path);

/** If it is no image, the loader will say so. */
function architectureOf(file: Uint8Array | undefined): keyof typeof CALLERS {
  try {
    return file && readImage(bytesSource(file)).pointerSize === 8 ? 'x64' : 'x86';
  } catch (error) {
    if (error instanceof ImageError) return 'x86';
    throw error;
  }
}

/** The program that calls it; or the program itself, if that is what it is. `read` gives the file's bytes. */
export function withCaller<Program extends { path: string; args?: readonly string[] }>(
  program: Program,
  { export: name, raw }: Callee,
  read: () => Uint8Array | undefined,
): Program {
  if (name === undefined && raw === undefined) return program;
  const { path, args = [] } = program;
  if (name !== undefined && raw !== undefined) throw new MinintError('bare code has no exports');
  if (raw !== undefined && !Object.hasOwn(CALLERS, raw)) throw new MinintError(`bare code is x86 or x64, not ${raw}`);
  if (name === 'DllMain' && args.length > 0) throw new MinintError('DllMain gets its arguments from the loader');
  const words = name === undefined ? ['raw', path] : ['export', path, name];
  return { ...program, path: CALLERS[raw ?? architectureOf(read())], args: [...words, ...args] };
}

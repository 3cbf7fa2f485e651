// Running what is not a program: an export of a DLL, or bare code.
import { SYSTEM_DIRECTORY } from '../kernel/rtl/paths.js';
import { MinintError } from './error.js';

export interface Callee {
  /** The file is a DLL, and this export is called: a name, `#N` for an ordinal, or `DllMain` for loading alone. */
  export?: string;
  /** The file is bare code. */
  raw?: 'x86' | 'x64';
}

/** The program that calls it; or the program itself, if that is what it is. */
export function withCaller<Program extends { path: string; args?: readonly string[] }>(
  program: Program,
  { export: name, raw }: Callee,
): Program {
  if (name === undefined && raw === undefined) return program;
  const { path, args = [] } = program;
  if (name !== undefined && raw !== undefined) throw new MinintError('bare code has no exports');
  if (raw !== undefined && raw !== 'x86') throw new MinintError(`bare ${raw} code is not implemented`);
  if (name === 'DllMain' && args.length > 0) throw new MinintError('DllMain gets its arguments from the loader');
  const words = name === undefined ? ['raw', path] : ['export', path, name];
  return { ...program, path: `${SYSTEM_DIRECTORY}\\caller.exe`, args: [...words, ...args] };
}

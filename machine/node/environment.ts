// What a guest's environment takes from the host's.
import { delimiter } from 'node:path';
import { SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../kernel/rtl/paths.js';

type Variables = Readonly<Record<string, string>>;

/** The guest has its own. */
const NOT_PASSED = /^(PATH|TEMP|TMP)$/i;

export function hostVariables(): Variables {
  return Object.fromEntries(Object.entries(process.env as Variables).filter(([name]) => !NOT_PASSED.test(name)));
}

/** WINEPATH's folders and then PATH's. `translate` gives the guest's name for one of the host's, if it has one. */
export function hostSearchPath(translate: (folder: string) => string | undefined): string[] {
  const { WINEPATH = '', PATH = '' } = process.env;
  return [
    ...WINEPATH.split(';').map((folder) => (/^[a-z]:/i.test(folder) ? folder : folder && translate(folder))),
    ...PATH.split(delimiter).map((folder) => folder && translate(folder)),
  ].flatMap((folder) => folder || []);
}

/** Adds folders to the end of the Path that the variables give, or of the usual one. */
export function withSearchPath(variables: Variables, folders: readonly string[]): Variables {
  if (folders.length === 0) return variables;
  const name = Object.keys(variables).findLast((each) => each.toUpperCase() === 'PATH') ?? 'Path';
  const start = variables[name] ?? `${SYSTEM_DIRECTORY};${SYSTEM_ROOT}`;
  return { ...variables, [name]: [start, ...new Set(folders)].join(';') };
}

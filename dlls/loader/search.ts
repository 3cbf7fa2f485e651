// Finding a DLL: among the loaded modules, and then along the search path.
import { directoryName, resolvePath, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../kernel/io/path.js';
import type { Process } from '../../kernel/ps/process.js';
import { getVariable } from '../kernel32/environment/variables.js';
import { canonicalName, hasPath, isKnownDll } from './dll-names.js';
import { type Module, modulesOf } from './modules.js';

export const LOAD_WITH_ALTERED_SEARCH_PATH = 0x8;
export const LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR = 0x100;
const LOAD_LIBRARY_SEARCH_APPLICATION_DIR = 0x200;
const LOAD_LIBRARY_SEARCH_USER_DIRS = 0x400;
const LOAD_LIBRARY_SEARCH_SYSTEM32 = 0x800;
const LOAD_LIBRARY_SEARCH_DEFAULT_DIRS = 0x1000;
export const LOAD_LIBRARY_SEARCH_FLAGS = 0x1f00;

/** What a process has asked to change about the search. */
export class SearchSettings {
  /** SetDllDirectory: takes the current directory's place. */
  dllDirectory: string | null = null;
  /** SetDefaultDllDirectories. */
  defaultFlags = 0;
  /** AddDllDirectory, by cookie. */
  readonly userDirectories = new Map<number, string>();
  nextCookie = 1;
}

const pathVariable = (process: Process): string[] => getVariable(process, 'PATH')?.replaceAll('"', '').split(';') ?? [];

/** The folders for a load of `name` and of all that it imports, in order. `flags` are LoadLibraryEx's. */
export function searchPath(process: Process, name = '', flags = 0): string[] {
  const { dllDirectory, defaultFlags, userDirectories } = process.state(SearchSettings);
  const application = directoryName(process.path);
  const own = hasPath(name) ? directoryName(resolvePath(process, name)) : application;
  const altered = (flags & LOAD_WITH_ALTERED_SEARCH_PATH) !== 0;
  const chosen = flags & LOAD_LIBRARY_SEARCH_FLAGS || defaultFlags;
  const wants = (flag: number): boolean => (chosen & (flag | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)) !== 0;
  const folders = chosen
    ? [
        (altered || (chosen & LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR) !== 0) && own,
        wants(LOAD_LIBRARY_SEARCH_APPLICATION_DIR) && application,
        ...(wants(LOAD_LIBRARY_SEARCH_USER_DIRS) ? [...userDirectories.values(), dllDirectory] : []),
        wants(LOAD_LIBRARY_SEARCH_SYSTEM32) && SYSTEM_DIRECTORY,
      ]
    : [
        altered ? own : application,
        dllDirectory,
        SYSTEM_DIRECTORY,
        SYSTEM_ROOT,
        dllDirectory === null && '.',
        ...pathVariable(process),
      ];
  return folders.filter((folder): folder is string => Boolean(folder));
}

/** The full path of the file, if there is one. */
export function findDllFile(process: Process, name: string, folders: readonly string[]): string | undefined {
  const file = canonicalName(name);
  const isRooted = /^([\\/]|.:)/.test(file);
  const places = isKnownDll(file) ? [SYSTEM_DIRECTORY, ...folders] : folders;
  for (const candidate of isRooted ? [file] : places.map((folder) => `${folder}\\${file}`)) {
    const path = resolvePath(process, candidate);
    if (process.kernel.io.isFile(path)) return path;
  }
  return undefined;
}

export function findLoadedModule(process: Process, name: string): Module | undefined {
  const file = canonicalName(name);
  const key = hasPath(file) ? 'path' : 'name';
  const wanted = (key === 'path' ? resolvePath(process, file) : file).toLowerCase();
  return modulesOf(process).find((module) => module[key].toLowerCase() === wanted);
}

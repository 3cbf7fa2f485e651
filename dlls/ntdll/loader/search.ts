// Finding a DLL: among the loaded modules, and then along the search path.
import { FILE_ATTRIBUTE_DIRECTORY } from '../../../kernel/io/constants.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { directoryName, LONGEST_PATH, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../../../kernel/rtl/paths.js';
import { STATUS_VARIABLE_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, ntdll, type Routine, systemDlls } from '../../api/index.js';
import { attributesOfPath, resolvePath } from '../files/paths.js';
import { findAssemblyOf } from './activation.js';
import { canonicalName, hasPath, isKnownDll, isRooted } from './dll-names.js';
import { type Module, modulesOf, type Process } from './modules.js';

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
  /** AddDllDirectory's cookies, which are the addresses of copies in the heap. */
  readonly userDirectories = new Set<number>();
}

/** Where a load seeks a DLL and all that it imports: in given folders, or as LoadLibraryEx's flags say for `name`. */
export type Search = { folders: readonly string[] } | { name: string; flags: number };
export const DEFAULT_SEARCH: Search = { name: '', flags: 0 };

export const programPath = ({ parameters }: Process): string => readUnicodeString(parameters.ImagePathName);

export function queryVariable(call: Call, name: string): Routine<string | undefined> {
  return call.scoped(function* () {
    const value = call.local(UNICODE_STRING);
    if ((yield* ntdll.RtlQueryEnvironmentVariable_U(call, null, name, value)) === STATUS_VARIABLE_NOT_FOUND)
      return undefined;
    value.MaximumLength = Math.min(value.Length + 2, 0xfffe);
    value.Buffer = call.alloca(value.MaximumLength);
    yield* ntdll.RtlQueryEnvironmentVariable_U(call, null, name, value);
    return readUnicodeString(value);
  });
}

/** In order. */
function* foldersOf(call: Call, search: Search): Routine<readonly (string | false | null)[]> {
  if ('folders' in search) return search.folders;
  const { process, memory } = call;
  const { name, flags } = search;
  const { dllDirectory, defaultFlags, userDirectories } = process.state(SearchSettings);
  const application = directoryName(programPath(process));
  const own = hasPath(name) ? directoryName(resolvePath(process, name)) : application;
  const altered = (flags & LOAD_WITH_ALTERED_SEARCH_PATH) !== 0;
  const chosen = flags & LOAD_LIBRARY_SEARCH_FLAGS || defaultFlags;
  if (!chosen) {
    const path = (yield* queryVariable(call, 'PATH'))?.replaceAll('"', '').split(';') ?? [];
    return [
      altered ? own : application,
      dllDirectory,
      SYSTEM_DIRECTORY,
      SYSTEM_ROOT,
      dllDirectory === null && '.',
      ...path,
    ];
  }
  const wants = (flag: number): boolean => (chosen & (flag | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)) !== 0;
  const added = [...userDirectories].reverse().map((cookie) => WIDE.read(memory, cookie, LONGEST_PATH));
  return [
    (altered || (chosen & LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR) !== 0) && own,
    wants(LOAD_LIBRARY_SEARCH_APPLICATION_DIR) && application,
    ...(wants(LOAD_LIBRARY_SEARCH_USER_DIRS) ? [...added, dllDirectory] : []),
    wants(LOAD_LIBRARY_SEARCH_SYSTEM32) && SYSTEM_DIRECTORY,
  ];
}

/** The full path of the file, if there is one. */
export function* findDllFile(call: Call, name: string, search: Search): Routine<string | undefined> {
  const file = canonicalName(name);
  if (isKnownDll(file) && systemDlls(call.process).find(file)) return `${SYSTEM_DIRECTORY}\\${file}`;
  const redirected = findAssemblyOf(call, file)?.assembly.directory;
  const folders = isRooted(file) ? undefined : [redirected, ...(yield* foldersOf(call, search))].filter(Boolean);
  for (const path of folders?.map((folder) => `${folder}\\${file}`) ?? [file]) {
    const attributes = yield* attributesOfPath(call, path);
    if (attributes !== undefined && !(attributes & FILE_ATTRIBUTE_DIRECTORY)) return resolvePath(call.process, path);
  }
  return undefined;
}

export function findLoadedModule(process: Process, name: string): Module | undefined {
  const file = canonicalName(name);
  const key = hasPath(file) ? 'path' : 'name';
  const wanted = (key === 'path' ? resolvePath(process, file) : file).toLowerCase();
  return modulesOf(process).find((module) => module[key].toLowerCase() === wanted);
}

// The host for a machine in Node: real folders, and either this process's streams or the caller's functions.
import { statSync } from 'node:fs';
import type { Host } from '../../kernel/io/host.js';
import { fullPath, WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { createMemoryStreams, hostRandomBytes, type MemoryStdio } from '../memory-host.js';
import type { Program } from '../system.js';
import { hostSearchPath, hostVariables, withSearchPath } from './environment.js';
import { createNodeFiles } from './files.js';
import { OtherRuns } from './other-runs.js';
import { Sandbox } from './sandbox.js';
import { createNodeStreams } from './streams.js';

const DLL_DIRECTORY = 'C:\\dlls';

export interface NodeHostOptions {
  /** No sandbox: the host's root is Z:, and the current folder is on it. An overlay keeps the changes in memory. */
  root?: 'writable' | 'overlay';
  /** Further folders in which to seek DLLs. */
  dllPath?: readonly string[];
  /** Appears as C:\work. Without it, that directory is empty and in memory. */
  currentFolder?: string;
  /** Whether changes to the current folder are real. */
  write?: boolean;
  mounts?: { host: string; guest: string; writable?: boolean }[];
  entropy?: 'seed' | 'host';
  stdio?: 'inherit' | MemoryStdio;
  /** With inherited streams: whether Ctrl+C goes to the guest. The default is true. */
  catchesInterrupts?: boolean;
}

export interface NodeHost extends Host {
  /** The guest's path for a program of the host's, whose folder is mounted if need be. Throws if it is missing. */
  guestPath(program: string): string;
  /** Where a program starts, and with which variables. Those given win. */
  startOf(env: Program['env']): Pick<Program, 'env' | 'currentDirectory'>;
  /** For the machine's settings. */
  runNumber?: number;
  dispose(): void;
}

/** Throws an Error that names the cause if a mount is not possible. */
export function createNodeHost(options: NodeHostOptions = {}): NodeHost {
  const {
    root,
    dllPath = [],
    currentFolder,
    write = false,
    mounts = [],
    stdio = {},
    catchesInterrupts = true,
  } = options;
  const sandbox = new Sandbox();
  const isWorkGiven = mounts.some(
    ({ guest }) => foldCase(fullPath(`${guest}\\.`, 'C:\\')) === foldCase(WORK_DIRECTORY),
  );
  if (root) sandbox.openUp(root);
  else if (currentFolder !== undefined && !isWorkGiven)
    sandbox.mount(currentFolder, WORK_DIRECTORY, write ? 'writable' : 'overlay');
  for (const { host, guest, writable } of mounts) sandbox.mount(host, guest, writable ? 'writable' : 'read-only');
  const dllFolders = dllPath.map((folder) => {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`cannot seek DLLs in ${folder}: it is not a folder`);
    return sandbox.mountAtSpare(folder, DLL_DIRECTORY);
  });
  const currentDirectory = root && sandbox.onHostDrive(currentFolder ?? '.');
  if (root && !currentDirectory) throw new Error('the current folder has a name that Windows cannot have');
  const hostFolders = root ? hostSearchPath((folder) => sandbox.onHostDrive(folder)) : [];
  const sharing = root === 'writable' ? new OtherRuns() : undefined;
  const streams =
    stdio === 'inherit' ? createNodeStreams(catchesInterrupts) : { dispose() {}, ...createMemoryStreams(stdio) };
  return {
    ...createNodeFiles(sandbox),
    ...streams,
    sharing,
    runNumber: sharing?.takeRunNumber(),
    ...(options.entropy === 'host' && { randomBytes: hostRandomBytes }),
    guestPath: (program) => sandbox.expose(program),
    startOf: (env) => ({
      env: withSearchPath({ ...(root && hostVariables()), ...env }, [...dllFolders, ...hostFolders]),
      currentDirectory,
    }),
    dispose() {
      streams.dispose();
      sharing?.dispose();
    },
  };
}

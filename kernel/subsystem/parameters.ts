// The environment block and RTL_USER_PROCESS_PARAMETERS, which a parent writes into its child before it has a thread.
import type { Memory } from '../../emulator/memory.js';
import { directoryName, SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../io/path.js';
import { RTL_USER_PROCESS_PARAMETERS } from '../layouts/index.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../mm/constants.js';
import type { Process } from '../ps/process.js';
import { type Charset, initUnicodeString, WIDE } from '../rtl/strings.js';
import { alignUp } from '../rtl/struct.js';
import { CREATE_NEW_PROCESS_GROUP, DETACHED_PROCESS, STARTF_USESTDHANDLES } from './flags.js';
import type { CreationRequest } from './request.js';

const MAX_PATH_BYTES = 520;
const PARAMETERS_NORMALIZED = 1;
/** There is one console, and any value but 0 says that a process has it. */
const CONSOLE_HANDLE = 0x10001;
const CONSOLE_IGNORES_CTRL_C = 1;

export function readEnvironment(memory: Memory, address: number, text: Charset = WIDE): string[] {
  const variables: string[] = [];
  for (let next = address; ; ) {
    const variable = text.read(memory, next);
    if (variable === '') return variables;
    variables.push(variable);
    next += (variable.length + 1) * text.unit;
  }
}

export function encodeEnvironment(variables: readonly string[]): Uint8Array {
  return WIDE.encode(`${variables.join('\0')}\0\0`);
}

/** Where programs and DLLs are looked for, in order. */
export function searchPath(imagePath: string, currentDirectory: string, environment: readonly string[]): string[] {
  const path = environment.find((variable) => /^path=/i.test(variable))?.slice('PATH='.length) ?? '';
  const listed = path
    .split(';')
    .map((directory) => directory.replaceAll('"', ''))
    .filter(Boolean);
  return [
    directoryName(imagePath),
    currentDirectory,
    SYSTEM_DIRECTORY,
    `${SYSTEM_ROOT}\\system`,
    SYSTEM_ROOT,
    ...listed,
  ];
}

export function pushParameters(parent: Process, child: Process, request: CreationRequest): void {
  const { startup, flags, environment, currentDirectory } = request;
  const { memory, vm } = child;
  const allocate = (size: number): number => vm.allocate(0, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE).base;
  const block = encodeEnvironment(environment);
  const Environment = allocate(block.length);
  memory.write(Environment, block);

  const strings = Object.entries({
    DllPath: searchPath(child.path, '.', environment).join(';').slice(0, 0x7ffe),
    ImagePathName: child.path,
    CommandLine: request.commandLine,
    WindowTitle: startup.title ?? child.path,
    DesktopInfo: startup.desktop ?? 'WinSta0\\Default',
    ShellInfo: '',
  });
  const { runtimeData = new Uint8Array() } = startup;
  const room = (text: string): number => alignUp(2 * text.length + 2, 4);
  const Length = strings.reduce(
    (size, [, text]) => size + room(text),
    RTL_USER_PROCESS_PARAMETERS.size + MAX_PATH_BYTES + runtimeData.length,
  );
  const [StandardInput, StandardOutput, StandardError] = standardHandles(parent, child, request);
  const parameters = RTL_USER_PROCESS_PARAMETERS.initialize(memory, allocate(Length), {
    Length,
    MaximumLength: Length,
    Flags: PARAMETERS_NORMALIZED,
    ConsoleHandle: flags & DETACHED_PROCESS ? 0 : CONSOLE_HANDLE,
    ConsoleFlags: flags & CREATE_NEW_PROCESS_GROUP ? CONSOLE_IGNORES_CTRL_C : 0,
    StandardInput,
    StandardOutput,
    StandardError,
    Environment,
    WindowFlags: (startup.flags ?? 0) | (startup.standardHandles ? STARTF_USESTDHANDLES : 0),
    ...startup.window,
  });

  let next = parameters.address + RTL_USER_PROCESS_PARAMETERS.size;
  initUnicodeString(parameters.CurrentDirectory.DosPath, next, currentDirectory.replace(/\\?$/, '\\'), MAX_PATH_BYTES);
  next += MAX_PATH_BYTES;
  for (const [field, text] of strings) {
    initUnicodeString(parameters[field as 'DllPath'], next, text);
    next += room(text);
  }
  memory.write(next, runtimeData);
  Object.assign(parameters.RuntimeData, {
    Length: runtimeData.length,
    MaximumLength: runtimeData.length,
    Buffer: runtimeData.length && next,
  });
  child.peb.ProcessParameters = parameters.address;
}

/**
 * Handles that are named, or inherited, keep their values. Otherwise the child gets duplicates of its parent's.
 * A console is shared in any case, since on XP its handles are not the kernel's.
 */
function standardHandles(
  parent: Process,
  child: Process,
  { startup, flags, inheritHandles, parent: own }: CreationRequest,
): number[] {
  if (!startup.standardHandles && flags & DETACHED_PROCESS) return [0, 0, 0];
  return (startup.standardHandles ?? own.standardHandles).map((handle) => {
    const open = handle < 2 ** 31 ? parent.handles.find(handle) : undefined;
    if (!open || child.handles.find(handle)?.object === open.object) return handle;
    const isShared = parent.kernel.io.isConsole(open.object) || !(startup.standardHandles || inheritHandles);
    return isShared ? child.handles.insert(open.object, open.access, open.attributes) : handle;
  });
}

// CreateProcess: gathers what the caller knows of itself, and takes the kernel's one path.

import { currentDirectory, fullPath, resolvePath, withoutTrailingSlash } from '../../../kernel/io/path.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { DEBUG_OBJECT_SLOT } from '../../../kernel/ps/constants.js';
import { DebugPort } from '../../../kernel/ps/debug-port.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_BAD_FORMAT, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Token } from '../../../kernel/se/token.js';
import { type CreatedProcess, createProcess as create } from '../../../kernel/subsystem/create-process.js';
import { ANY_DEBUG, CREATE_UNICODE_ENVIRONMENT, STARTF_USESTDHANDLES } from '../../../kernel/subsystem/flags.js';
import { createSection } from '../../../kernel/subsystem/open-image.js';
import { readEnvironment, searchPath } from '../../../kernel/subsystem/parameters.js';
import type { CreationRequest, Startup } from '../../../kernel/subsystem/request.js';
import { type Call, type Declaration, objectAttributes, stdcall } from '../../api/index.js';
import { attributeLists, listedHandles } from './attribute-lists.js';

export const STARTUPINFO = struct('_STARTUPINFO', {
  cb: 'Uint4B',
  lpReserved: 'Ptr Void',
  lpDesktop: 'Ptr Void',
  lpTitle: 'Ptr Void',
  dwX: 'Uint4B',
  dwY: 'Uint4B',
  dwXSize: 'Uint4B',
  dwYSize: 'Uint4B',
  dwXCountChars: 'Uint4B',
  dwYCountChars: 'Uint4B',
  dwFillAttribute: 'Uint4B',
  dwFlags: 'Uint4B',
  wShowWindow: 'Uint2B',
  cbReserved2: 'Uint2B',
  lpReserved2: 'Ptr Void',
  hStdInput: 'Ptr Void',
  hStdOutput: 'Ptr Void',
  hStdError: 'Ptr Void',
});

export const PROCESS_INFORMATION = struct('_PROCESS_INFORMATION', {
  hProcess: 'Ptr Void',
  hThread: 'Ptr Void',
  dwProcessId: 'Uint4B',
  dwThreadId: 'Uint4B',
});

const EXTENDED_STARTUPINFO_PRESENT = 0x80000;
const SCS_32BIT_BINARY = 0;
const LONGEST_TITLE = 0x7ffe;
/** What WinExec and ShellExecute return for success. */
export const ABOVE_ERRORS = 33;

function debugPortOf({ teb, process: { handles }, kernel }: Thread): DebugPort {
  const slots = teb.DbgSsReserved;
  if (!slots.get(DEBUG_OBJECT_SLOT)) slots.set(DEBUG_OBJECT_SLOT, handles.adopt(new DebugPort(kernel, true)));
  return handles.get(slots.get(DEBUG_OBJECT_SLOT), DebugPort);
}

type Request = Partial<Omit<CreationRequest, 'parent' | 'debugPort'>> & { commandLine: string };

/** What the request leaves out is the caller's own. */
export function createProcess(caller: Thread, request: Request): Routine<CreatedProcess> {
  const { process } = caller;
  const { parameters, memory } = process;
  const { flags = 0, inheritHandles = false, startup = {} } = request;
  const directory = currentDirectory(process);
  const environment = readEnvironment(memory, parameters.Environment);
  return create(caller, {
    ...request,
    flags,
    inheritHandles,
    startup,
    environment: request.environment ?? environment,
    currentDirectory: withoutTrailingSlash(fullPath(request.currentDirectory ?? directory, directory)),
    debugPort: flags & ANY_DEBUG ? debugPortOf(caller) : undefined,
    parent: {
      currentDirectory: directory,
      searchPath: searchPath(process.path, directory, environment),
      standardHandles: [parameters.StandardInput, parameters.StandardOutput, parameters.StandardError],
    },
  });
}

function readStartup({ memory, text }: Call, address: number): Startup {
  const info = STARTUPINFO.at(memory, address);
  return {
    flags: info.dwFlags,
    standardHandles:
      info.dwFlags & STARTF_USESTDHANDLES ? [info.hStdInput, info.hStdOutput, info.hStdError] : undefined,
    runtimeData: info.lpReserved2 ? memory.read(info.lpReserved2, info.cbReserved2) : undefined,
    title: info.lpTitle ? text.read(memory, info.lpTitle, LONGEST_TITLE) : undefined,
    desktop: info.lpDesktop ? text.read(memory, info.lpDesktop, LONGEST_TITLE) : undefined,
    window: {
      StartingX: info.dwX,
      StartingY: info.dwY,
      CountX: info.dwXSize,
      CountY: info.dwYSize,
      CountCharsX: info.dwXCountChars,
      CountCharsY: info.dwYCountChars,
      FillAttribute: info.dwFillAttribute,
      ShowWindowFlags: info.wShowWindow,
    },
  };
}

type Arguments = [
  applicationName: string | null,
  commandLine: string | null,
  processAttributes: number,
  threadAttributes: number,
  inheritHandles: boolean,
  flags: number,
  environment: number,
  directory: string | null,
  startup: number,
  result: number,
];

/** CreateProcessInternal, which CreateProcessAsUser shares. */
export function* createProcessAs(call: Call, token: Token | undefined, ...values: Arguments): Routine<boolean> {
  const [
    applicationName,
    commandLine,
    processAttributes,
    threadAttributes,
    inheritHandles,
    flags,
    environment,
    directory,
    startup,
    result,
  ] = values;
  const { memory } = call;
  if (applicationName === null && commandLine === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const isExtended = flags & EXTENDED_STARTUPINFO_PRESENT;
  const onlyHandles = listedHandles(call, isExtended && memory.u32(startup + STARTUPINFO.size));
  if (onlyHandles && !inheritHandles) throw new Win32Error(ERROR_INVALID_PARAMETER);
  PROCESS_INFORMATION.initialize(memory, result);
  const { process, thread, processHandle, threadHandle } = yield* createProcess(call.thread, {
    applicationName: applicationName ?? undefined,
    commandLine: commandLine || (applicationName ? `"${applicationName}"` : ''),
    processAttributes: objectAttributes(memory, processAttributes),
    threadAttributes: objectAttributes(memory, threadAttributes),
    inheritHandles,
    onlyHandles,
    flags,
    environment: environment
      ? readEnvironment(memory, environment, flags & CREATE_UNICODE_ENVIRONMENT ? WIDE : ANSI)
      : undefined,
    currentDirectory: directory ?? undefined,
    startup: readStartup(call, startup),
    token,
  });
  PROCESS_INFORMATION.initialize(memory, result, {
    hProcess: processHandle,
    hThread: threadHandle,
    dwProcessId: process.id,
    dwThreadId: thread.id,
  });
  return true;
}

export const processCreation: Declaration[] = [
  stdcall(
    `BOOL CreateProcess[AW](LPCTSTR lpApplicationName, LPCTSTR lpCommandLine, LPSECURITY_ATTRIBUTES lpProcessAttributes,
      LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles, DWORD dwCreationFlags, LPVOID lpEnvironment,
      LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo, LPPROCESS_INFORMATION lpProcessInformation)`,
    (call, ...values) => createProcessAs(call, undefined, ...values),
  ),

  stdcall(
    'UINT WinExec(LPCSTR lpCmdLine, UINT uCmdShow)',
    function* (call, commandLine, show) {
      const created = yield* createProcess(call.thread, {
        commandLine: commandLine ?? '',
        startup: { window: { ShowWindowFlags: show } },
      });
      call.handles.discard(created.threadHandle, created.thread);
      call.handles.discard(created.processHandle, created.process);
      return ABOVE_ERRORS;
    },
    { failure: (_, error) => (error < ABOVE_ERRORS - 1 ? error : ERROR_BAD_FORMAT) },
  ),
  ...attributeLists,
  stdcall(
    'BOOL GetBinaryType[AW](LPCTSTR lpApplicationName, LPDWORD lpBinaryType)',
    ({ memory, process, thread }, name, result) => {
      createSection(thread, resolvePath(process, name ?? '')).dereference();
      memory.setU32(result, SCS_32BIT_BINARY);
      return true;
    },
  ),
];

// The functions that create processes and threads.
import { PROCESS_INFORMATION, STARTUPINFO } from '../../../kernel/layouts/creation.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { readEnvironment } from '../../../kernel/rtl/parameters.js';
import { withoutTrailingSlash } from '../../../kernel/rtl/paths.js';
import { ANSI, LONGEST_UNICODE_STRING, WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_BAD_FORMAT, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import * as flag from '../../../kernel/subsystem/constants.js';
import {
  type ApiOptions,
  alias,
  baseAttributes,
  type Call,
  type Declaration,
  kernel32,
  nt,
  ntdll,
  orFail,
  type Routine,
  stdcall,
  viaWide,
} from '../../api/index.js';
import { resolvePath } from '../../ntdll/files/paths.js';
import { activeContext } from '../../ntdll/loader/activation.js';
import { createLaterThread } from '../../ntdll/system/create-thread.js';
import { basicsOfThread } from '../../ntdll/system/queries.js';
import { attributeLists, readAttributeList } from './attribute-lists.js';
import { createProcess } from './create-process.js';
import { createSection } from './open-image.js';
import type { Startup } from './request.js';
import { startFunctions } from './start.js';

const SCS_32BIT_BINARY = 0;
/** What WinExec returns for success. */
const ABOVE_ERRORS = 33;

const PARAMETERS = `LPCTSTR lpApplicationName, LPCTSTR lpCommandLine, LPSECURITY_ATTRIBUTES lpProcessAttributes,
  LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles, DWORD dwCreationFlags, LPVOID lpEnvironment,
  LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo, LPPROCESS_INFORMATION lpProcessInformation`;

const AS_IN_WIN16: ApiOptions = { failure: (_, error) => (error < ABOVE_ERRORS - 1 ? error : ERROR_BAD_FORMAT) };

function* startAndForget(call: Call, line: string | null, wShowWindow: number, environment = 0): Routine<number> {
  const cb = STARTUPINFO.in(call.memory).size;
  const startup = call.local(STARTUPINFO, { cb, dwFlags: flag.STARTF_USESHOWWINDOW, wShowWindow });
  const made = call.local(PROCESS_INFORMATION);
  yield* orFail(
    call,
    kernel32.CreateProcessA(call, null, line ?? '', 0, 0, false, 0, environment, null, startup, made),
  );
  yield* nt.NtClose(call, made.hThread);
  yield* nt.NtClose(call, made.hProcess);
  return ABOVE_ERRORS;
}

function readStartup({ memory, text }: Call, address: number): Startup {
  const info = STARTUPINFO.at(memory, address);
  const read = (pointer: number): string | undefined =>
    pointer ? text.read(memory, pointer, LONGEST_UNICODE_STRING) : undefined;
  return {
    flags: info.dwFlags,
    standardHandles:
      info.dwFlags & flag.STARTF_USESTDHANDLES ? [info.hStdInput, info.hStdOutput, info.hStdError] : undefined,
    runtimeData: info.lpReserved2 ? memory.read(info.lpReserved2, info.cbReserved2) : undefined,
    title: read(info.lpTitle),
    desktop: read(info.lpDesktop),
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

function* createProcessInternal(
  call: Call,
  token: number,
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
): Routine<boolean> {
  const { memory, process: parent } = call;
  if (applicationName === null && commandLine === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const isExtended = flags & flag.EXTENDED_STARTUPINFO_PRESENT;
  const listed = readAttributeList(call, isExtended && memory.pointer(startup + STARTUPINFO.in(memory).size));
  if (listed.onlyHandles && !inheritHandles) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const isWide = !environment || flags & flag.CREATE_UNICODE_ENVIRONMENT;
  PROCESS_INFORMATION.initialize(memory, result);
  const { process, thread } = yield* createProcess(call, {
    applicationName,
    commandLine: commandLine || (applicationName ? `"${applicationName}"` : ''),
    processAttributes: baseAttributes(call, processAttributes),
    threadAttributes: baseAttributes(call, threadAttributes),
    inheritHandles,
    ...listed,
    flags,
    environment: readEnvironment(memory, environment || parent.parameters.Environment, isWide ? WIDE : ANSI),
    currentDirectory: withoutTrailingSlash(resolvePath(parent, directory || '.')),
    startup: readStartup(call, startup),
    token,
  });
  const ids = { dwProcessId: thread.pid, dwThreadId: thread.tid };
  PROCESS_INFORMATION.initialize(memory, result, { hProcess: process, hThread: thread.handle, ...ids });
  return true;
}

const THREAD_PARAMETERS = `LPSECURITY_ATTRIBUTES lpThreadAttributes, SIZE_T dwStackSize, LPVOID lpStartAddress,
  _Whole_ LPVOID lpParameter, DWORD dwCreationFlags, _Out_opt_ LPDWORD lpThreadId`;

export const creation: Declaration[] = [
  stdcall(`BOOL CreateProcess[AW](${PARAMETERS})`, (call, ...values) => createProcessInternal(call, 0, ...values)),
  stdcall(
    `BOOL CreateProcessInternal[AW](HANDLE hToken, ${PARAMETERS}, _Ignored_ PHANDLE hNewToken)`,
    createProcessInternal,
  ),

  stdcall('UINT WinExec(LPCSTR lpCmdLine, UINT uCmdShow)', startAndForget, AS_IN_WIN16),

  stdcall(
    'DWORD LoadModule(LPCSTR lpModuleName, LPVOID lpParameterBlock)',
    function* (call, name, address) {
      const { memory } = call;
      const [environment, tail, show] = [0, 1, 2].map((index) => memory.pointer(address + index * memory.pointerSize));
      const line = `"${name}" ${ANSI.readCounted(memory, tail + 1, memory.u8(tail))}`;
      return yield* startAndForget(call, line, memory.u16(show + 2), environment);
    },
    AS_IN_WIN16,
  ),

  alias('GetBinaryType', 'GetBinaryTypeA'),
  viaWide(
    'BOOL GetBinaryType[AW](LPCTSTR lpApplicationName, _Out_ LPDWORD lpBinaryType)',
    function* (call, name, type) {
      yield* nt.NtClose(call, (yield* createSection(call, name ?? '')).section);
      type.value = SCS_32BIT_BINARY;
      return true;
    },
  ),

  stdcall(`HANDLE CreateThread(${THREAD_PARAMETERS})`, (call, ...values) =>
    kernel32.CreateRemoteThread(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    `HANDLE CreateRemoteThread(HANDLE hProcess, ${THREAD_PARAMETERS})`,
    function* (call, process, security, size, start, parameter, flags, id) {
      const [reserve, commit] = flags & flag.STACK_SIZE_PARAM_IS_A_RESERVATION ? [size, 0] : [0, size];
      const attributes = baseAttributes(call, security);
      const isSuspended = (flags & flag.CREATE_SUSPENDED) !== 0;
      // A thread in the same process starts with its creator's activation context.
      const context = activeContext(call);
      const request = {
        process,
        start,
        parameter,
        reserve,
        commit,
        attributes,
        isSuspended: isSuspended || context !== 0,
      };
      const { handle, pid, tid } = yield* createLaterThread(call, request);
      if (context && pid === call.process.id) {
        const { TebBaseAddress: teb } = yield* basicsOfThread(call, handle);
        yield* ntdll.RtlActivateActivationContextEx(call, 0, teb, context, call.cell('PVOID'));
      }
      if (context && !isSuspended) yield* nt.NtResumeThread(call, handle, null);
      id.value = tid;
      return handle;
    },
  ),
  ...attributeLists,
  ...startFunctions,
];

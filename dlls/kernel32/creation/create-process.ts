// CreateProcess, stages 1 to 5. Every process takes this one path; stage 6 is the new thread's own.
import { IMAGE_SUBSYSTEM_WINDOWS_GUI } from '../../../images/constants.js';
import { FILE_ATTRIBUTE_DIRECTORY } from '../../../kernel/io/constants.js';
import { CREATE_PROCESS_MESSAGE, PORT_MESSAGE, PROCESS_ACCESS_TOKEN } from '../../../kernel/layouts/creation.js';
import { PEB } from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { PROCESS_ALL_ACCESS, ProcessClass } from '../../../kernel/ps/constants.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { describeFailure } from '../../../kernel/rtl/format.js';
import { MAX_PATH } from '../../../kernel/rtl/paths.js';
import { STATUS_UNSUCCESSFUL } from '../../../kernel/rtl/status.js';
import { LONGEST_UNICODE_STRING } from '../../../kernel/rtl/strings.js';
import { ERROR_DIRECTORY, ERROR_FILENAME_EXCED_RANGE, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import * as flag from '../../../kernel/subsystem/constants.js';
import { type Call, nt, ntdll, type Routine, report, statusOf, usingHandle } from '../../api/index.js';
import { attributesOfPath } from '../../ntdll/files/paths.js';
import { type CreatedThread, createUserThread, SMALLEST_FIRST_STACK } from '../../ntdll/system/create-thread.js';
import { basicsOfProcess, ofProcess } from '../../ntdll/system/queries.js';
import { type OpenedImage, openImage } from './open-image.js';
import { pushParameters } from './parameters.js';
import type { CreationRequest } from './request.js';

const LONGEST_DIRECTORY = MAX_PATH - 2;
const HARD_ERRORS_ENABLED = 1;

export interface CreatedProcess {
  process: number;
  thread: CreatedThread;
}

export function* createProcess(call: Call, request: CreationRequest): Routine<CreatedProcess> {
  yield* checkRequest(call, request);
  const image = yield* openImage(call, request);
  try {
    return yield* createFromImage(call, image, request);
  } catch (error) {
    if (error instanceof NtError || error instanceof Win32Error)
      yield* report(call, 'launch.failure', { path: image.path, message: describeFailure(error) });
    throw error;
  }
}

function* createFromImage(call: Call, image: OpenedImage, request: CreationRequest): Routine<CreatedProcess> {
  const process = yield* createProcessObject(call, image, request);
  let thread: CreatedThread | undefined;
  try {
    const { PebBaseAddress: peb, UniqueProcessId: pid } = yield* basicsOfProcess(call, process);
    yield* adjustProcess(call, process, request);
    yield* pushParameters(call, process, peb, image, request);
    thread = yield* createFirstThread(call, process, pid, peb, image, request);
    yield* nt.NtApplyRestriction(call, process);
    yield* tellSubsystem(call, { process, thread }, image, request);
    yield* startThread(call, thread, request);
    return { process, thread };
  } catch (error) {
    if (error instanceof NtError || error instanceof Win32Error) yield* abandon(call, process, thread);
    throw error;
  }
}

function* checkRequest(call: Call, { flags, currentDirectory, commandLine }: CreationRequest): Routine {
  const hasAll = (mask: number): boolean => (flags & mask) === mask;
  if (
    hasAll(flag.DETACHED_PROCESS | flag.CREATE_NEW_CONSOLE) ||
    hasAll(flag.CREATE_SEPARATE_WOW_VDM | flag.CREATE_SHARED_WOW_VDM)
  ) {
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  }
  if (commandLine.length > LONGEST_UNICODE_STRING) {
    const cause = `its command line is over Windows' limit of ${LONGEST_UNICODE_STRING} characters`;
    throw new Win32Error(ERROR_FILENAME_EXCED_RANGE, cause);
  }
  const attributes = currentDirectory.length > LONGEST_DIRECTORY ? 0 : yield* attributesOfPath(call, currentDirectory);
  if (!((attributes ?? 0) & FILE_ATTRIBUTE_DIRECTORY)) throw new Win32Error(ERROR_DIRECTORY);
}

/** Stage 2. It uses the section up. */
function* createProcessObject(call: Call, { section }: OpenedImage, request: CreationRequest): Routine<number> {
  const { inheritHandles, processAttributes, parent = CURRENT_PROCESS } = request;
  const flags =
    (inheritHandles ? flag.PROCESS_CREATE_FLAGS_INHERIT_HANDLES : 0) |
    (request.flags & flag.CREATE_BREAKAWAY_FROM_JOB ? flag.PROCESS_CREATE_FLAGS_BREAKAWAY : 0);
  const handle = call.cell('HANDLE');
  const given = [handle, PROCESS_ALL_ACCESS, processAttributes, parent, flags, section] as const;
  yield* usingHandle(call, section, nt.NtCreateProcessEx(call, ...given, null, null, 0));
  return handle.value;
}

function* adjustProcess(call: Call, process: number, { token, flags, onlyHandles, job }: CreationRequest): Routine {
  if (token)
    yield* ofProcess(call, process, ProcessClass.AccessToken).setRecord(PROCESS_ACCESS_TOKEN, { Token: token });
  if (job !== undefined) yield* nt.NtAssignProcessToJobObject(call, job, process);
  if (onlyHandles) yield* nt.NtLimitInheritedHandles(call, process, onlyHandles.address, onlyHandles.count);
  if (flags & flag.CREATE_DEFAULT_ERROR_MODE)
    yield* ofProcess(call, process, ProcessClass.DefaultHardErrorMode).setValue(HARD_ERRORS_ENABLED);
}

/** Stage 3. Its stack's size comes from the image and from nowhere else, and its parameter is the PEB. */
function* createFirstThread(
  call: Call,
  process: number,
  pid: number,
  peb: number,
  image: OpenedImage,
  { threadAttributes }: CreationRequest,
): Routine<CreatedThread> {
  const { pointerSize } = image;
  const base = call.cell('ULONGLONG');
  const field = peb + PEB.forPointers(pointerSize).offsetOf('ImageBaseAddress');
  yield* nt.NtReadVirtualMemory(call, process, field, base, pointerSize, null);
  return yield* createUserThread(call, {
    process,
    pid,
    thunk: 'BaseProcessStartThunk',
    pointerSize,
    start: Number(base.value) + image.entryPoint,
    parameter: peb,
    reserve: Math.max(image.stackReserve, SMALLEST_FIRST_STACK),
    commit: image.stackCommit,
    attributes: threadAttributes,
    isSuspended: true,
  });
}

/** Stage 4. */
function* tellSubsystem(
  call: Call,
  { process, thread }: CreatedProcess,
  { subsystem }: OpenedImage,
  { flags, startup }: CreationRequest,
): Routine {
  const message = call.local(CREATE_PROCESS_MESSAGE, {
    ApiNumber: flag.BASEP_CREATE_PROCESS,
    ProcessHandle: process,
    ThreadHandle: thread.handle,
    DebugObject: flags & flag.ANY_DEBUG ? yield* debugObject(call) : 0,
    CreationFlags: flags,
    StartupFlags: startup.flags,
  });
  message.Header.TotalLength = CREATE_PROCESS_MESSAGE.in(call.memory).size;
  message.Header.DataLength = message.Header.TotalLength - PORT_MESSAGE.in(call.memory).size;
  const about = { processHandle: process, threadHandle: thread.handle, flags, parent: call.process.id };
  yield* report(call, 'csrss.message', { pid: thread.pid, ...about, gui: subsystem === IMAGE_SUBSYSTEM_WINDOWS_GUI });

  const port = call.cell('HANDLE');
  yield* nt.NtConnectPort(call, port, flag.API_PORT, null, null, null, null, null, null);
  yield* usingHandle(call, port.value, nt.NtRequestWaitReplyPort(call, port.value, message, message));
  if (!isSuccess(message.ReturnValue)) throw new NtError(message.ReturnValue);
}

function* debugObject(call: Call): Routine<number> {
  const status = yield* ntdll.DbgUiConnectToDbg(call);
  if (!isSuccess(status)) throw new NtError(status);
  return yield* ntdll.DbgUiGetThreadDebugObject(call);
}

/** Stage 5. */
function* startThread(call: Call, { handle, pid, tid }: CreatedThread, { flags }: CreationRequest): Routine {
  const applied = !(flags & flag.CREATE_SUSPENDED);
  if (applied) yield* nt.NtResumeThread(call, handle, null);
  yield* report(call, 'start.resume', { pid, tid, applied, suspendCount: Number(!applied) });
}

function* abandon(call: Call, process: number, thread: CreatedThread | undefined): Routine {
  if (thread) yield* statusOf(nt.NtTerminateProcess(call, process, STATUS_UNSUCCESSFUL));
  if (thread) yield* statusOf(nt.NtClose(call, thread.handle));
  yield* statusOf(nt.NtClose(call, process));
}

// CreateProcess, stages 1 to 5. Every process takes this one path; stage 6 is the new thread's own.

import { AccessFault } from '../../emulator/memory.js';
import { IMAGE_SUBSYSTEM_WINDOWS_GUI } from '../../images/constants.js';
import type { ValuesOf } from '../event-types.js';
import { resumeThread } from '../ke/apc.js';
import type { Routine } from '../ke/routine.js';
import { pspCreateProcess } from '../ps/create-process.js';
import { terminateProcess } from '../ps/exit.js';
import { priorityClassFromFlags } from '../ps/priority.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { NtError, Win32Error } from '../rtl/errors.js';
import { Rollback } from '../rtl/rollback.js';
import { STATUS_IN_PAGE_ERROR, STATUS_NO_MEMORY, STATUS_UNSUCCESSFUL } from '../rtl/status.js';
import { ERROR_DIRECTORY, ERROR_FILENAME_EXCED_RANGE, ERROR_INVALID_PARAMETER } from '../rtl/winerror.js';
import type { Restriction } from '../se/policy.js';
import { createFirstThread } from './create-thread.js';
import * as flag from './flags.js';
import { openImage } from './open-image.js';
import { pushParameters } from './parameters.js';
import type { CreationRequest } from './request.js';

const LONGEST_COMMAND_LINE = 32_766;
const LONGEST_DIRECTORY = 258;

/** The two objects are kept alive by the caller's handles to them. */
export interface CreatedProcess {
  process: Process;
  thread: Thread;
  processHandle: number;
  threadHandle: number;
}

export function* createProcess(caller: Thread, request: CreationRequest): Routine<CreatedProcess> {
  const { kernel, process: parent } = caller;
  const { flags } = request;
  const held = new Rollback();
  const rollback = new Rollback();
  try {
    checkRequest(caller, request);
    const { section, commandLine, restriction } = yield* openImage(caller, request);
    held.add(() => section.dereference());

    const { inheritHandles, processAttributes: attributes = {}, token } = request;
    const breakaway = (flags & flag.CREATE_BREAKAWAY_FROM_JOB) !== 0;
    const { process, handle: processHandle } = yield* pspCreateProcess(caller, {
      section,
      inheritHandles,
      onlyHandles: request.onlyHandles,
      breakaway,
      attributes,
      token,
    });
    held.add(() => process.dereference());
    rollback.add(() => parent.handles.discard(processHandle, process));
    if (flags & flag.CREATE_DEFAULT_ERROR_MODE) process.eprocess.DefaultHardErrorProcessing = 1;
    pushParameters(parent, process, { ...request, commandLine });

    const { thread, handle: threadHandle } = yield* createFirstThread(caller, process, request.threadAttributes);
    thread.reference();
    held.add(() => thread.dereference());
    rollback.add(() => parent.handles.discard(threadHandle, thread));
    rollback.add(() => terminateProcess(process, STATUS_UNSUCCESSFUL));

    const created = { process, thread, processHandle, threadHandle };
    yield* kernel.events.step(
      'csrss.restricted-token',
      { pid: process.id },
      { ...restrictToken(process, restriction) },
    );
    yield* tellSubsystem(caller, created, request);

    const suspended = (flags & flag.CREATE_SUSPENDED) !== 0;
    if (!suspended) resumeThread(thread);
    yield* kernel.events.step('start.resume', thread.ids, {
      applied: !suspended,
      suspendCount: thread.tcb.SuspendCount,
    });
    rollback.commit();
    return created;
  } catch (error) {
    // The child's memory could not be brought in. That is no fault of the caller's.
    throw error instanceof AccessFault && error.reason === STATUS_IN_PAGE_ERROR ? new NtError(STATUS_NO_MEMORY) : error;
  } finally {
    rollback.run();
    held.run();
  }
}

function checkRequest({ kernel }: Thread, { flags, currentDirectory, commandLine }: CreationRequest): void {
  const hasAll = (mask: number): boolean => (flags & mask) === mask;
  if (
    hasAll(flag.DETACHED_PROCESS | flag.CREATE_NEW_CONSOLE) ||
    hasAll(flag.CREATE_SEPARATE_WOW_VDM | flag.CREATE_SHARED_WOW_VDM)
  ) {
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  }
  if (commandLine.length > LONGEST_COMMAND_LINE) {
    throw new Win32Error(
      ERROR_FILENAME_EXCED_RANGE,
      `its command line is over Windows' limit of ${LONGEST_COMMAND_LINE} characters`,
    );
  }
  if (currentDirectory.length > LONGEST_DIRECTORY || !kernel.io.isDirectory(currentDirectory))
    throw new Win32Error(ERROR_DIRECTORY);
}

function restrictToken(process: Process, { level, rule }: Restriction): ValuesOf<'csrss.restricted-token'> {
  if (level === 'unrestricted') return { applied: false, level, rule };
  const old = process.token;
  process.eprocess.Token.Object = process.kernel.security.restrictToLevel(old, level).address;
  old.dereference();
  return { level, rule, token: process.token.address };
}

function* tellSubsystem(
  caller: Thread,
  { process, processHandle, threadHandle }: CreatedProcess,
  request: CreationRequest,
): Routine {
  const { kernel, process: parent } = caller;
  const { flags } = request;
  const isGui = process.image.subsystem === IMAGE_SUBSYSTEM_WINDOWS_GUI;
  yield* kernel.events.step(
    'csrss.message',
    { pid: process.id },
    {
      processHandle,
      threadHandle,
      flags,
      parent: parent.id,
      gui: isGui,
    },
  );
  yield* kernel.subsystem.port.request(caller, {
    kind: 'create-process',
    parent,
    processHandle,
    threadHandle,
    flags,
    priorityClass: priorityClassFromFlags(flags, caller.token),
    debugPort: request.debugPort,
    feedback: !((request.startup.flags ?? 0) & flag.STARTF_FORCEOFFFEEDBACK),
  });
}

// Making a process without kernel32. As on Windows, the subsystem is not told of it.
import { pointerSizeFor } from '../../../images/constants.js';
import {
  FILE_EXECUTE,
  FILE_NON_DIRECTORY_FILE,
  FILE_SHARE_READ,
  FILE_SYNCHRONOUS_IO_NONALERT,
} from '../../../kernel/io/constants.js';
import { PROGRAM_IDENTITY } from '../../../kernel/layouts/creation.js';
import {
  CLIENT_ID,
  PEB,
  RTL_USER_PROCESS_PARAMETERS,
  SECTION_IMAGE_INFORMATION,
} from '../../../kernel/layouts/index.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import * as mm from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS, OBJ_CASE_INSENSITIVE, SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { PROCESS_ALL_ACCESS, ProcessClass } from '../../../kernel/ps/constants.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { encodeEnvironment, readEnvironment } from '../../../kernel/rtl/parameters.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { assign, type Located, struct } from '../../../kernel/rtl/struct.js';
import { PROCESS_CREATE_FLAGS_INHERIT_HANDLES } from '../../../kernel/subsystem/constants.js';
import {
  type Call,
  type Declaration,
  localAttributes,
  nt,
  type Routine,
  stdcall,
  usingHandle,
} from '../../api/index.js';
import { allocatePages } from '../memory/virtual.js';
import { handleFrom, withBytes, withHandle } from '../rtl/answers.js';
import { type CreatedThread, createUserThread, SMALLEST_FIRST_STACK } from './create-thread.js';
import { normalize } from './parameters.js';
import { basicsOfProcess, ofProcess } from './queries.js';

const RTL_USER_PROCESS_INFORMATION = struct('_RTL_USER_PROCESS_INFORMATION', {
  Length: 'Uint4B',
  Process: 'Handle',
  Thread: 'Handle',
  ClientId: CLIENT_ID,
  ImageInformation: SECTION_IMAGE_INFORMATION,
});

export interface NativeRequest {
  /** A native path: text, or the address of a UNICODE_STRING. */
  path: string | number;
  parameters: number;
  parent: number;
  /** As NtCreateProcessEx takes them. */
  flags: number;
  debugPort: number;
  processAttributes: Located | number;
  threadAttributes: Located | number;
}

function openSection(call: Call, path: string | number): Routine<number> {
  const [attributes, block] = [
    localAttributes(call, path, { flags: OBJ_CASE_INSENSITIVE }),
    call.local(IO_STATUS_BLOCK),
  ];
  const options = FILE_NON_DIRECTORY_FILE | FILE_SYNCHRONOUS_IO_NONALERT;
  const opening = handleFrom(call, (file) =>
    nt.NtOpenFile(call, file, FILE_EXECUTE | SYNCHRONIZE, attributes, block, FILE_SHARE_READ, options),
  );
  return withHandle(call, opening, (file) =>
    handleFrom(call, (section) =>
      nt.NtCreateSection(call, section, mm.SECTION_ALL_ACCESS, null, null, mm.PAGE_EXECUTE, mm.SEC_IMAGE, file),
    ),
  );
}

/** `adjust` may change the copy on its way, knowing where it will lie. */
function* pushBlock(
  call: Call,
  child: number,
  bytes: Uint8Array,
  adjust?: (copy: number, base: number) => void,
): Routine<number> {
  const { base } = yield* allocatePages(
    call,
    0,
    bytes.length,
    mm.MEM_RESERVE | mm.MEM_COMMIT,
    mm.PAGE_READWRITE,
    child,
  );
  yield* withBytes(call, bytes, (copy) => {
    adjust?.(copy, base);
    return nt.NtWriteVirtualMemory(call, child, base, copy, bytes.length, null);
  });
  return base;
}

function* pushParameters(call: Call, child: number, peb: number, address: number): Routine {
  const { memory } = call;
  const given = RTL_USER_PROCESS_PARAMETERS.at(memory, address);
  const variables = readEnvironment(memory, given.Environment || call.process.parameters.Environment);
  const environment = yield* pushBlock(call, child, encodeEnvironment(variables));
  const block = yield* pushBlock(call, child, memory.read(address, given.Length), (copy, base) => {
    normalize(memory, copy, false, address);
    normalize(memory, copy, true, base);
    RTL_USER_PROCESS_PARAMETERS.at(memory, copy).Environment = environment;
  });
  const field = peb + PEB.in(memory).offsetOf('ProcessParameters');
  yield* nt.NtWriteVirtualMemory(call, child, field, call.cell('PVOID', block), memory.pointerSize, null);
}

function* furnish(call: Call, process: number, request: NativeRequest): Routine<CreatedThread> {
  const { PebBaseAddress: peb, UniqueProcessId: pid } = yield* basicsOfProcess(call, process);
  const image = yield* ofProcess(call, process, ProcessClass.ImageInformation).record(SECTION_IMAGE_INFORMATION);
  const { pointerSize } = call.memory;
  if (pointerSizeFor(image.Machine) !== pointerSize) throw unimplemented('a native process of the other width');
  yield* nt.NtApplyRestriction(call, process);
  yield* pushParameters(call, process, peb, request.parameters);
  return yield* createUserThread(call, {
    process,
    pid,
    pointerSize,
    thunk: 'BaseProcessStartThunk',
    start: image.TransferAddress,
    parameter: peb,
    reserve: Math.max(image.MaximumStackSize, SMALLEST_FIRST_STACK),
    commit: image.CommittedStackSize,
    attributes: request.threadAttributes,
    isSuspended: true,
  });
}

/** Its thread is left suspended. */
export function* createNativeProcess(
  call: Call,
  request: NativeRequest,
): Routine<{ process: number; thread: CreatedThread }> {
  const { processAttributes, parent, flags, debugPort } = request;
  const process = yield* withHandle(call, openSection(call, request.path), function* (section) {
    yield* nt.NtIdentifyProgram(call, section, call.local(PROGRAM_IDENTITY));
    return yield* handleFrom(call, (handle) =>
      nt.NtCreateProcessEx(
        call,
        handle,
        PROCESS_ALL_ACCESS,
        processAttributes,
        parent || CURRENT_PROCESS,
        flags,
        section,
        debugPort,
        0,
        0,
      ),
    );
  });
  return { process, thread: yield* usingHandle(call, process, furnish(call, process, request), { isKept: true }) };
}

export const rtlCreateUserProcess: Declaration = stdcall(
  `NTSTATUS RtlCreateUserProcess(PUNICODE_STRING ImageFileName, _Ignored_ ULONG Attributes, PVOID ProcessParameters,
    PSECURITY_DESCRIPTOR ProcessSecurity, PSECURITY_DESCRIPTOR ThreadSecurity, HANDLE ParentProcess, BOOLEAN InheritHandles,
    HANDLE DebugPort, HANDLE ExceptionPort, PRTL_USER_PROCESS_INFORMATION ProcessInformation)`,
  function* (
    call,
    path,
    parameters,
    processSecurity,
    threadSecurity,
    parent,
    inherits,
    debugPort,
    exceptionPort,
    result,
  ) {
    if (exceptionPort) throw unimplemented('an exception port other than the subsystem');
    const [processAttributes, threadAttributes] = [processSecurity, threadSecurity].map((SecurityDescriptor) =>
      assign(localAttributes(call, null), { SecurityDescriptor }),
    );
    const Length = RTL_USER_PROCESS_INFORMATION.in(call.memory).size;
    const made = RTL_USER_PROCESS_INFORMATION.initialize(call.memory, result, { Length });
    const flags = inherits ? PROCESS_CREATE_FLAGS_INHERIT_HANDLES : 0;
    const request = { path, parameters, parent, flags, debugPort, processAttributes, threadAttributes };
    const { process, thread } = yield* createNativeProcess(call, request);
    assign(made, { Process: process, Thread: thread.handle });
    assign(made.ClientId, { UniqueProcess: thread.pid, UniqueThread: thread.tid });
    const { size } = SECTION_IMAGE_INFORMATION.in(call.memory);
    yield* nt.NtQueryInformationProcess(
      call,
      process,
      ProcessClass.ImageInformation,
      made.ImageInformation,
      size,
      null,
    );
    return STATUS_SUCCESS;
  },
);

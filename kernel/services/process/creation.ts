// The services behind CreateProcess and CreateThread.

import type { Memory } from '../../../emulator/memory.js';
import { isManaged } from '../../../images/runnable.js';
import { resumeThread } from '../../ke/apc.js';
import type { Routine } from '../../ke/routine.js';
import { CONTEXT_AMD64 } from '../../layouts/context.js';
import { PROGRAM_IDENTITY } from '../../layouts/creation.js';
import { CLIENT_ID, CONTEXT, INITIAL_TEB } from '../../layouts/index.js';
import { SECTION_MAP_EXECUTE, SECTION_QUERY } from '../../mm/constants.js';
import { ImageSegment } from '../../mm/image-segment.js';
import { Section } from '../../mm/section.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import { OBJ_INHERIT } from '../../ob/constants.js';
import { creatorAccess, handleAttributes } from '../../ob/open.js';
import * as ps from '../../ps/constants.js';
import { pspCreateProcess } from '../../ps/create-process.js';
import type { UserStart } from '../../ps/create-thread.js';
import { pspCreateThread } from '../../ps/create-thread.js';
import { DebugPort } from '../../ps/debug-port.js';
import { terminateThread } from '../../ps/exit.js';
import { Process } from '../../ps/process.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { CONTEXT_IS_AMD64 } from '../../rtl/wide-context.js';
import { TOKEN_ASSIGN_PRIMARY, TOKEN_PRIMARY } from '../../se/constants.js';
import { type Restriction, restrictionFor } from '../../se/policy.js';
import { Token } from '../../se/token.js';
import * as flag from '../../subsystem/constants.js';
import { type ServiceCall, service } from '../declare.js';

function imageOf({ handles }: ServiceCall, section: number, access: number): ImageSegment {
  const { segment } = handles.get(section, Section, access);
  if (!(segment instanceof ImageSegment)) throw new NtError(status.STATUS_SECTION_NOT_IMAGE);
  return segment;
}

const restrictionOf = ({ kernel }: ServiceCall, { path, file }: ImageSegment): Restriction =>
  restrictionFor(kernel.options.policy, path, file.source);

/** Only until the process has run. It takes over the token. */
function replaceToken(process: Process, token: Token): void {
  const old = process.token;
  process.eprocess.Token.Object = token.address;
  old.dereference();
}

const hasStarted = (process: Process): boolean => process.isSystem || process.kernel.subsystem.clients.has(process);

export function assignPrimaryToken(process: Process, given: { Token: number }, { handles }: ServiceCall): void {
  const token = handles.get(given.Token, Token, TOKEN_ASSIGN_PRIMARY);
  if (token.view.TokenType !== TOKEN_PRIMARY) throw new NtError(status.STATUS_BAD_TOKEN_TYPE);
  if (hasStarted(process)) throw new NtError(status.STATUS_NOT_SUPPORTED);
  replaceToken(process, token.duplicate());
}

type ProcessArguments = [Cell, access: number, attributes: number, parent: number, flags: number, ...handles: number[]];

function* createProcess(call: ServiceCall, ...values: ProcessArguments): Routine {
  const [result, access, attributes, parent, flags, section, debugPort, exceptionPort] = values;
  const { handles, memory, thread } = call;
  if (!section) throw unimplemented("a process that is a copy of its parent's address space");
  if (exceptionPort) throw unimplemented('an exception port other than the subsystem');
  const port = debugPort ? handles.get(debugPort, DebugPort, ps.DEBUG_PROCESS_ASSIGN) : undefined;
  const handle = yield* pspCreateProcess(thread, {
    section: imageOf(call, section, SECTION_MAP_EXECUTE),
    sectionObject: handles.get(section, Section),
    parent: handles.get(parent, Process, ps.PROCESS_CREATE_PROCESS),
    inheritHandles: (flags & flag.PROCESS_CREATE_FLAGS_INHERIT_HANDLES) !== 0,
    breakaway: (flags & flag.PROCESS_CREATE_FLAGS_BREAKAWAY) !== 0,
    attributes: captureObjectAttributes(memory, attributes, access),
  });
  const process = handles.get(handle, Process);
  process.eprocess.NoDebugInherit = Number((flags & flag.PROCESS_CREATE_FLAGS_NO_DEBUG_INHERIT) !== 0);
  port?.connect(process);
  result.value = handle;
}

/** The CONTEXT is of the new thread's width, whatever the caller's. */
function firstRegisters(
  memory: Memory,
  address: number,
  { pointerSize }: Process,
): Pick<UserStart, 'context' | 'wideContext'> {
  const wide = CONTEXT_AMD64.at(memory, address);
  if (pointerSize !== memory.pointerSize && Boolean(wide.ContextFlags & CONTEXT_IS_AMD64) !== (pointerSize === 8))
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (pointerSize === 8) {
    const unused = { Ecx: 0, Edx: 0, Esi: 0, Edi: 0, Ebp: 0 };
    return {
      context: { Eip: wide.Rip, HardwareEsp: wide.Rsp, Eax: wide.Rcx, Ebx: wide.Rdx, ...unused },
      wideContext: wide,
    };
  }
  const { Eip, Esp, Eax, Ebx, Ecx, Edx, Esi, Edi, Ebp } = CONTEXT.at(memory, address);
  return { context: { Eip, HardwareEsp: Esp, Eax, Ebx, Ecx, Edx, Esi, Edi, Ebp } };
}

export const creationServices = [
  service(
    `NTSTATUS NtCreateProcessEx(_Out_ PHANDLE ProcessHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, HANDLE ParentProcess, ULONG Flags, HANDLE SectionHandle, HANDLE DebugPort,
      HANDLE ExceptionPort, _Ignored_ ULONG JobMemberLevel)`,
    createProcess,
  ),

  service(
    `NTSTATUS NtCreateProcess(_Out_ PHANDLE ProcessHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, HANDLE ParentProcess, BOOLEAN InheritObjectTable, HANDLE SectionHandle,
      HANDLE DebugPort, HANDLE ExceptionPort)`,
    (call, result, access, attributes, parent, inherits, ...handles) => {
      const flags = inherits ? flag.PROCESS_CREATE_FLAGS_INHERIT_HANDLES : 0;
      return createProcess(call, result, access, attributes, parent, flags, ...handles);
    },
  ),

  service(
    `NTSTATUS NtCreateThread(_Out_ PHANDLE ThreadHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      HANDLE ProcessHandle, PCLIENT_ID ClientId, PCONTEXT ThreadContext, PINITIAL_TEB InitialTeb, BOOLEAN CreateSuspended)`,
    function* (
      { handles, memory, thread: creator, kernel },
      result,
      access,
      object,
      target,
      id,
      registers,
      teb,
      suspended,
    ) {
      const process = handles.get(target, Process);
      const attributes = captureObjectAttributes(memory, object, access);
      const start = firstRegisters(memory, registers, process);
      const { StackBase, StackLimit, StackAllocationBase } = INITIAL_TEB.at(memory, teb);
      const client = CLIENT_ID.initialize(memory, id);
      const thread = yield* pspCreateThread(process, {
        kind: 'user',
        stack: { base: StackBase, limit: StackLimit, deallocation: StackAllocationBase },
        ...start,
        creator,
        processAccess: handles.open(target).access,
        security: attributes.security,
      });
      try {
        kernel.subsystem.addThread(thread);
        result.value = handles.insert(thread, creatorAccess(thread, attributes), handleAttributes(attributes));
        Object.assign(client, { UniqueProcess: process.id, UniqueThread: thread.id });
        if (!suspended) resumeThread(thread);
      } catch (error) {
        terminateThread(thread, status.STATUS_UNSUCCESSFUL);
        throw error;
      } finally {
        thread.dereference();
      }
    },
  ),

  // On XP, software restriction policy is read from the registry by advapi32. Here it is the machine's, behind these two.
  service('NTSTATUS NtIdentifyProgram(HANDLE SectionHandle, PPROGRAM_IDENTITY Identity)', (call, section, identity) => {
    const segment = imageOf(call, section, SECTION_QUERY);
    const { level, rule } = restrictionOf(call, segment);
    if (level === 'disallowed')
      throw new NtError(
        status.STATUS_ACCESS_DISABLED_BY_POLICY_DEFAULT,
        `software restriction policy disallows it, by ${rule}`,
      );
    const { image } = segment;
    const found = {
      ImageBase: BigInt(image.imageBase),
      SizeOfImage: image.sizeOfImage,
      IsManaged: Number(isManaged(image)),
    };
    PROGRAM_IDENTITY.initialize(call.memory, identity, found);
  }),

  service('NTSTATUS NtApplyRestriction(HANDLE ProcessHandle)', (call, handle) => {
    const { events, security } = call.kernel;
    const process = call.handles.get(handle, Process, ps.PROCESS_SET_INFORMATION);
    if (!process.section || hasStarted(process)) throw new NtError(status.STATUS_NOT_SUPPORTED);
    const { level, rule } = restrictionOf(call, process.section);
    const applied = level !== 'unrestricted';
    if (applied) replaceToken(process, security.restrictToLevel(process.token, level));
    const token = applied ? { token: process.token.address } : {};
    return events.step('csrss.restricted-token', { pid: process.id }, { applied, level, rule, ...token });
  }),

  // For a STARTUPINFOEX's list, which is later than XP.
  service(
    'NTSTATUS NtLimitInheritedHandles(HANDLE ProcessHandle, PHANDLE Handles, ULONG Count)',
    ({ handles, memory }, target, list, count) => {
      const child = handles.get(target, Process, ps.PROCESS_DUP_HANDLE).handles;
      const kept = new Set<number>();
      for (let index = 0; index < count; index++) {
        const handle = memory.u32(list + index * memory.pointerSize);
        if (!((child.find(handle)?.attributes ?? 0) & OBJ_INHERIT)) throw new NtError(status.STATUS_INVALID_PARAMETER);
        kept.add(handle);
      }
      for (const handle of child.table.handles())
        if (!kept.has(handle)) child.discard(handle, child.open(handle).object);
    },
  ),
];

import { LOW_REALTIME_PRIORITY, PRIORITY_COUNT } from '../../ke/constants.js';
import { setContext } from '../../ke/context.js';
import type { Routine } from '../../ke/routine.js';
import { UNICODE_STRING } from '../../layouts/index.js';
import { GROUP_AFFINITY } from '../../layouts/process-information.js';
import {
  MAXIMUM_PROCESSORS,
  THREAD_SET_CONTEXT,
  THREAD_SET_INFORMATION,
  THREAD_SET_THREAD_TOKEN,
  ThreadClass,
} from '../../ps/constants.js';
import { setPriorityLevel, setThreadAffinity } from '../../ps/priority.js';
import type { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString } from '../../rtl/strings.js';
import { TOKEN_IMPERSONATE, TOKEN_IMPERSONATION } from '../../se/constants.js';
import { Token } from '../../se/token.js';
import { type Classes, requireLength, serve, takes, takesValue } from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { requirePrivilege } from './process-settings.js';
import { opener, wow64Context } from './thread-information.js';

const TLS_SLOTS = 64;
const TLS_EXPANSION_SLOTS = 1024;

/** BaseProcessStart says this as its last act before the entry point, which is how the kernel learns of the last step. */
function* setStartAddress(thread: Thread, entryPoint: number, call: ServiceCall): Routine {
  const { kernel, memory } = call;
  thread.startAddress = entryPoint;
  thread.ethread.Win32StartAddress = entryPoint;
  const caller = memory.pointer(call.arguments - memory.pointerSize);
  const baseProcessStart = call.process.userMode.address('kernel32!BaseProcessStart');
  if (thread !== call.thread || caller <= baseProcessStart) return;
  if (caller >= call.process.userMode.address('kernel32!BaseThreadStart')) return;
  yield* kernel.events.announce('start.base-process-start', thread.ids, {
    cpu: thread.core.number,
    baseProcessStart,
    exceptionRecord: thread.teb.NtTib.ExceptionList,
    entryPoint,
  });
}

function setToken(thread: Thread, handle: number, { handles }: ServiceCall): void {
  const token = handle ? handles.get(handle, Token, TOKEN_IMPERSONATE) : undefined;
  if (token && token.view.TokenType !== TOKEN_IMPERSONATION) throw new NtError(status.STATUS_BAD_TOKEN_TYPE);
  thread.impersonate(token);
}

/** TlsFree's way into the TEBs of the other threads. */
function zeroTlsCell(thread: Thread, index: number, call: ServiceCall): void {
  const { memory, process } = call;
  if (thread !== call.thread) throw new NtError(status.STATUS_INVALID_PARAMETER);
  for (const { teb } of process.threads.filter(({ hasTeb }) => hasTeb)) {
    if (index < TLS_SLOTS) teb.TlsSlots.set(index, 0);
    else if (index < TLS_SLOTS + TLS_EXPANSION_SLOTS && teb.TlsExpansionSlots)
      memory.setPointer(teb.TlsExpansionSlots + (index - TLS_SLOTS) * memory.pointerSize, 0);
  }
}

/** The previous one is returned as the status. */
function setIdealProcessor({ tcb, process }: Thread, processor: number): number {
  const previous = tcb.IdealProcessor;
  if (processor > 8 * process.pointerSize) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (processor < MAXIMUM_PROCESSORS && tcb.Affinity & (1 << processor)) tcb.IdealProcessor = processor;
  return previous;
}

const SETTINGS: Classes<Thread> = {
  [ThreadClass.Priority]: takesValue('Int4B', (thread, priority, call) => {
    if (priority <= 0 || priority >= PRIORITY_COUNT) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (priority >= LOW_REALTIME_PRIORITY) requirePrivilege(call, 'SeIncreaseBasePriorityPrivilege');
    call.kernel.scheduler.setPriority(thread, priority);
  }),
  [ThreadClass.BasePriority]: takesValue('Int4B', setPriorityLevel),
  [ThreadClass.AffinityMask]: takesValue('UintPtr', setThreadAffinity),
  [ThreadClass.ImpersonationToken]: takesValue('Handle', setToken, THREAD_SET_THREAD_TOKEN),
  [ThreadClass.EnableAlignmentFaultFixup]: takesValue('UChar', ({ tcb }, enable) => {
    tcb.AutoAlignment = Number(enable !== 0);
  }),
  [ThreadClass.Win32StartAddress]: takesValue('UintPtr', setStartAddress),
  [ThreadClass.Wow64Context]: wow64Context(THREAD_SET_CONTEXT, setContext),
  [ThreadClass.ZeroTlsCell]: takesValue('Uint4B', zeroTlsCell),
  [ThreadClass.IdealProcessor]: takesValue('Uint4B', setIdealProcessor),
  [ThreadClass.PriorityBoost]: takesValue('Uint4B', ({ tcb }, disable) => {
    tcb.DisableBoost = Number(disable !== 0);
  }),
  [ThreadClass.SetTlsArrayAddress]: takesValue('UintPtr', ({ tcb }, address) => {
    tcb.TlsArray = address;
  }),
  [ThreadClass.HideFromDebugger]: (request) => {
    requireLength(request, 0);
    request.open().ethread.HideFromDebugger = 1;
  },
  [ThreadClass.BreakOnTermination]: takesValue('Uint4B', ({ ethread }, critical, { thread }) => {
    if (!thread.token.hasEnabled('SeDebugPrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
    ethread.BreakOnTermination = Number(critical !== 0);
  }),
  [ThreadClass.GroupInformation]: takes(GROUP_AFFINITY, (thread, { Mask, Group, Reserved }) => {
    if (Group || [0, 1, 2].some((index) => Reserved.get(index))) throw new NtError(status.STATUS_INVALID_PARAMETER);
    setThreadAffinity(thread, Mask || thread.process.pcb.Affinity);
  }),
  [ThreadClass.Name]: takes(UNICODE_STRING, (thread, string) => {
    const description = readUnicodeString(string);
    thread.charge(2 * description.length);
    thread.refund(2 * thread.description.length);
    thread.description = description;
  }),
};

export const threadSettingServices = [
  service(
    `NTSTATUS NtSetInformationThread(HANDLE ThreadHandle, THREADINFOCLASS ThreadInformationClass,
      PVOID ThreadInformation, ULONG ThreadInformationLength)`,
    (call, handle, kind, buffer, length) =>
      serve(SETTINGS, kind, { ...call, buffer, length, open: opener(call, handle, THREAD_SET_INFORMATION) }),
  ),
];

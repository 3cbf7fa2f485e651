// Ending the caller's own thread or process in order, with the DLLs told.
import { CURRENT_PROCESS, CURRENT_THREAD } from '../../../kernel/ob/constants.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import { type Call, type Declaration, nt, ntdll, type Routine, statusOf, stdcall } from '../../api/index.js';
import { processHeap } from '../heap/index.js';
import { ofThread } from './queries.js';

/** They end wherever they are, but not while they hold the loader's lock or the PEB's. */
export function* endOtherThreads(call: Call, code: number): Routine {
  yield* ntdll.RtlEnterCriticalSection(call, call.process.peb.LoaderLock);
  yield* ntdll.RtlAcquirePebLock(call);
  yield* nt.NtTerminateProcess(call, 0, code);
}

export const exits: Declaration[] = [
  stdcall('void RtlExitUserProcess(NTSTATUS ExitStatus)', function* (call, code) {
    yield* endOtherThreads(call, code);
    yield* ntdll.LdrShutdownProcess(call);
    yield* nt.NtTerminateProcess(call, CURRENT_PROCESS, code);
  }),

  stdcall('void RtlExitUserThread(NTSTATUS ExitStatus)', function* (call, code) {
    const isLast = yield* ofThread(call, CURRENT_THREAD, ThreadClass.AmILastThread).value();
    if (!isLast) {
      yield* ntdll.LdrShutdownThread(call);
      const { teb } = call.thread;
      const { ActiveFrame: inherited } = teb.ActivationContextStack;
      if (inherited) yield* ntdll.RtlDeactivateActivationContext(call, 0, inherited);
      processHeap(call.process).free(teb.TlsExpansionSlots);
      teb.TlsExpansionSlots = 0;
      teb.FreeStackOnTermination = 1;
      // It comes back if the others have ended meanwhile.
      yield* statusOf(nt.NtTerminateThread(call, 0, code));
    }
    yield* ntdll.RtlExitUserProcess(call, code);
  }),
];

// The services with which user mode goes back to what an exception or an APC interrupted.
import { setContext } from '../ke/context.js';
import { dispatchException } from '../ke/exception.js';
import { registersOfContext } from '../ke/registers.js';
import { CONTEXT } from '../layouts/index.js';
import { readExceptionRecord } from '../rtl/exception-record.js';
import { STATUS_ALERTED, STATUS_NO_CALLBACK_ACTIVE } from '../rtl/status.js';
import { CONTEXT_CHANGED, service } from './declare.js';

export const exceptionServices = [
  service('NTSTATUS NtContinue(PCONTEXT Context, BOOLEAN TestAlert)', ({ thread, memory }, context, testAlert) => {
    setContext(thread, CONTEXT.at(memory, context));
    if (testAlert) thread.testAlert();
    return CONTEXT_CHANGED;
  }),

  service(
    'NTSTATUS NtRaiseException(PEXCEPTION_RECORD ExceptionRecord, PCONTEXT Context, BOOLEAN FirstChance)',
    function* ({ thread, memory }, address, context, firstChance) {
      const record = readExceptionRecord(memory, address);
      setContext(thread, CONTEXT.at(memory, context));
      yield* dispatchException(thread, record, firstChance);
      return CONTEXT_CHANGED;
    },
  ),

  // Where Windows would show its error box, the exception port is told, and the host reports the crash.
  service(
    'NTSTATUS NtReportException(PEXCEPTION_RECORD ExceptionRecord, PCONTEXT Context)',
    ({ kernel, thread, memory }, record, context) =>
      kernel.subsystem.reportException(
        thread,
        readExceptionRecord(memory, record),
        registersOfContext(CONTEXT.at(memory, context)),
      ),
  ),

  // The kernel never calls back into user mode.
  service(
    'NTSTATUS NtCallbackReturn(_Ignored_ PVOID Result, _Ignored_ ULONG ResultLength, _Ignored_ NTSTATUS Status)',
    () => STATUS_NO_CALLBACK_ACTIVE,
  ),

  service('NTSTATUS NtTestAlert()', ({ thread }) => (thread.takeAlert() ? STATUS_ALERTED : void thread.testAlert())),
];

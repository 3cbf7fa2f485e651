// The services with which user mode goes back to what an exception or an APC interrupted.
import { setContext } from '../ke/context.js';
import { dispatchException, readExceptionRecord } from '../ke/exception.js';
import { CONTEXT } from '../layouts/index.js';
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

  service('NTSTATUS NtTestAlert()', ({ thread }) => void thread.testAlert()),
];

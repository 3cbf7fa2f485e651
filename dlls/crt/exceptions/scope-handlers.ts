// The frame handlers and helpers that Microsoft's compiler names for __try.
import { EXCEPTION_REGISTRATION_RECORD } from '../../../kernel/layouts/index.js';
import { alias, cdecl, type Declaration } from '../../api/index.js';
import { chainHead, END_OF_CHAIN, unwind } from '../../ntdll/exceptions/frames.js';
import { exceptHandler3, Scopes } from '../../ntdll/exceptions/scope-table.js';
import { destroyExceptionObject } from './cxx-objects.js';

export const scopeTables: Declaration[] = [
  exceptHandler3,
  alias('_except_handler2', '_except_handler3'),
  cdecl(
    `int _except_handler4_common(PUINT_PTR CookiePointer, PVOID CookieCheckFunction, PEXCEPTION_RECORD ExceptionRecord,
      PVOID EstablisherFrame, PCONTEXT ContextRecord, _Ignored_ PVOID DispatcherContext)`,
    function* (call, cookie, check, record, frame, context) {
      const scopes = new Scopes(call, frame, cookie);
      yield* scopes.checkCookies(check);
      return yield* scopes.handle(record, context, () => destroyExceptionObject(call, record));
    },
  ),
  cdecl('void _global_unwind2(PVOID Frame)', (call, frame) => unwind(call, frame)),
  cdecl('void _local_unwind2(PVOID Frame, int Level)', (call, frame, level) => new Scopes(call, frame).unwindTo(level)),
  cdecl('void _local_unwind4(PUINT_PTR CookiePointer, PVOID Frame, int Level)', (call, cookie, frame, level) =>
    new Scopes(call, frame, cookie).unwindTo(level),
  ),
  cdecl('int _abnormal_termination()', (call) => {
    const head = chainHead(call);
    const marker = call.address('ntdll!RtlpFinallyMarker');
    return head !== END_OF_CHAIN && EXCEPTION_REGISTRATION_RECORD.at(call.memory, head).Handler === marker;
  }),
];

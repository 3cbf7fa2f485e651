// For a function that has only a wide form, and whose name does not say so.
import { WIDE } from '../../kernel/rtl/strings.js';
import { Call } from './call.js';
import { stdcall } from './declare.js';

/** As `stdcall`, but `call.text` is wide. Its string parameters must be declared as LPCWSTR. */
export const wide: typeof stdcall = (prototype, body, options) =>
  stdcall(
    prototype,
    (call, ...values) => body(new Call(call.thread, { ...call.api, text: WIDE }, call.core, call.eip), ...values),
    options,
  );

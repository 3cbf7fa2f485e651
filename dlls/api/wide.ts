// Forms of `stdcall` that say more about a function's text.
import { readArgument } from '../../kernel/rtl/arguments.js';
import { readValue } from '../../kernel/rtl/cell.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { stdcall } from './declare.js';
import { callNested } from './nested.js';
import { systemDlls } from './system-dlls.js';

/** For a function that has only a wide form, and whose name does not say so. */
export const wide: typeof stdcall = (prototype, body, options) => ({
  ...stdcall(prototype, body, options),
  isWide: true,
});

/** For `Name[AW]` whose only text is in LPCTSTR parameters: as on Windows, the A form converts it and calls the W form. */
export const viaWide: typeof stdcall = (prototype, body, options) =>
  stdcall(prototype, (call, ...values) => (call.text === WIDE ? body(call, ...values) : callWideForm(call)), options);

function callWideForm(call: Call): Routine<number> {
  const { memory, api, arguments: first } = call;
  const values = api.parameters.map((parameter) =>
    parameter.kind === 'text'
      ? readArgument(memory, first, parameter, call.text)
      : parameter.isWhole
        ? memory.whole(first + parameter.offset)
        : readValue(memory, first + parameter.offset, parameter.kind),
  );
  return callNested(call, systemDlls(call.process).callee(`${api.dll}!${api.name.replace(/A$/, 'W')}`), values);
}

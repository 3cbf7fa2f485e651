// What the console's functions share.
import { ConsoleSetting } from '../../../kernel/io/console/constants.js';
import { codePage } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, nt, type Routine } from '../../api/index.js';

export const SMALL_RECT = struct('_SMALL_RECT', { Left: 'Int2B', Top: 'Int2B', Right: 'Int2B', Bottom: 'Int2B' });

export function* query(call: Call, handle: number, setting: ConsoleSetting): Routine<number> {
  const value = call.cell('ULONG');
  yield* nt.NtConsoleQuery(call, handle, setting, value);
  return value.value;
}

export function* set(call: Call, handle: number, setting: ConsoleSetting, value: number | boolean): Routine<true> {
  yield* nt.NtConsoleSet(call, handle, setting, value);
  return true;
}

export function check(isValid: boolean): true {
  if (!isValid) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return true;
}

/** Between one character as the caller's form has it, and as the console does. */
export interface Coding {
  toWide(code: number): number;
  fromWide(code: number): number;
}

export function* codingOf(call: Call, setting = ConsoleSetting.OutputCodePage): Routine<Coding> {
  if (call.text === WIDE) return { toWide: (code) => code, fromWide: (code) => code };
  const page = codePage(yield* query(call, 0, setting));
  return {
    toWide: (code) => page.decode(Uint8Array.of(code)).text.charCodeAt(0) || 0,
    fromWide: (code) => page.encode(String.fromCharCode(code)).bytes[0] ?? 0,
  };
}

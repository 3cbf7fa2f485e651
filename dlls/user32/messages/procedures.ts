// Calling a window procedure, in the form of text that it expects.

import type { Message } from '../../../kernel/layouts/user.js';
import { ANSI, type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { SYSTEM_CLASSES, WM } from '../../../kernel/win32k/constants.js';
import { type Call, exportsOf, type Routine, type Whole } from '../../api/index.js';
import { withBuffer, withString } from '../client.js';
import { BRINGS_TEXT, FETCHES_TEXT } from './payloads.js';

const user32 = exportsOf('user32');
const MOST_REMEMBERED = 4096;

class Procedures {
  /** user32's own, by each of their addresses. */
  readonly names = new Map<number, string>();
  /** The form of each procedure that was handed to a caller of the other form. Windows hands out a handle instead. */
  readonly forms = new Map<number, Charset>();
}

/** The name of the given form, if the procedure is one of user32's own. */
function ownProcedure(call: Call, address: number, text: Charset): string | undefined {
  const { names } = call.process.state(Procedures);
  if (names.size === 0)
    for (const [, name] of SYSTEM_CLASSES) for (const form of 'AW') names.set(call.address(name + form), name);
  return names.has(address) ? names.get(address) + (text === WIDE ? 'W' : 'A') : undefined;
}

/** What the caller is given for a procedure, to pass to CallWindowProc or to set again. */
export function handOut(call: Call, address: number, form: Charset): number {
  const { forms } = call.process.state(Procedures);
  const own = ownProcedure(call, address, call.text);
  if (own === undefined && form !== call.text && forms.size < MOST_REMEMBERED) forms.set(address, form);
  return own ? call.address(own) : address;
}

export const formOf = (call: Call, address: number): Charset =>
  call.process.state(Procedures).forms.get(address) ?? call.text;

/** The characters that a message may write, with the terminator. `ask` delivers another message to the same place. */
export function* roomFor(message: Message, ask: (message: Message) => Routine<Whole>): Routine<number> {
  if (message.message === WM.GETTEXT) return Number(message.wParam) >>> 0;
  return (
    Math.max(
      Number(yield* ask({ ...message, message: FETCHES_TEXT.get(message.message) ?? WM.NULL, lParam: 0 })) | 0,
      -1,
    ) + 1
  );
}

/** The message's text is in the form `given`, and the procedure wants it in the form `wanted`. */
export function* callProcedure(
  call: Call,
  address: number,
  wanted: Charset,
  message: Message,
  given: Charset,
): Routine<Whole> {
  const { memory } = call;
  const [first, second] = [Number(message.wParam), Number(message.lParam)];
  const own = ownProcedure(call, address, given);
  const invoke = (changes: Partial<Message>): Routine<Whole> => {
    const { hwnd, message: code, wParam, lParam } = { ...message, ...changes };
    // A class of the program's may have DefWindowProc for its procedure, and that counts as the program's call.
    if (own && !own.startsWith('DefWindowProc')) return user32[own](call, hwnd, code, wParam, lParam);
    return call.whole(call.guestPointer(own ? call.address(own) : address, [hwnd, code, wParam, lParam]));
  };
  if (own !== undefined || wanted === given) return yield* invoke({});
  if (message.message === WM.CHAR) {
    const character = given === ANSI ? ANSI.decode(Uint8Array.of(first)) : String.fromCharCode(first);
    return yield* invoke({ wParam: wanted === ANSI ? ANSI.encode(character)[0] : character.charCodeAt(0) });
  }
  if (BRINGS_TEXT.has(message.message) && message.lParam)
    return yield* withString(call, wanted, given.read(memory, second), (lParam) => invoke({ lParam }));
  const room = FETCHES_TEXT.has(message.message) ? yield* roomFor(message, invoke) : 0;
  if (room === 0) return yield* invoke({});
  return yield* withBuffer(call, room * wanted.unit, null, function* (lParam) {
    const result = yield* invoke({ lParam });
    given.write(memory, second, wanted.read(memory, lParam, room - 1));
    return result;
  });
}

// conio.h: the keyboard and the screen, wherever the standard streams lead.

import { codePage } from '../../../kernel/rtl/code-pages.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, type Routine } from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES, EOF, unitsIn } from '../../ntdll/libc/text.js';
import { withoutLock } from '../../ntdll/libc/variants.js';

/** A key with no character comes as this, and then its scan code. */
const EXTENDED_KEY = 0xe0;

class Keyboard {
  pending: number | undefined;
}

export function toConsole({ kernel, text: charset }: Call, text: string): number {
  const { console } = kernel.io;
  console.writeText(charset === WIDE ? text : codePage(console.outputCodePage).decode(BYTES.encode(text)).text);
  return text.length;
}

function* getKey(call: Call): Routine<number> {
  const keyboard = crt(call).state(Keyboard);
  const { pending } = keyboard;
  keyboard.pending = undefined;
  if (pending !== undefined) return pending;
  const { console } = call.kernel.io;
  const key = yield* console.readKey(call.thread);
  if (!key) return EOF;
  if (!key.character) {
    keyboard.pending = key.scanCode;
    return EXTENDED_KEY;
  }
  return call.text === WIDE
    ? key.character.charCodeAt(0)
    : codePage(console.inputCodePage).encode(key.character).bytes[0];
}

function putKey(call: Call, code: number): number {
  if (code !== EOF) toConsole(call, String.fromCharCode(code));
  return code;
}

export const consoleIo = (): Declaration[] => [
  cdecl(
    'int _kbhit()',
    (call) => crt(call).state(Keyboard).pending !== undefined || call.kernel.io.console.hasKey(call.thread),
  ),
  cdecl('int _getch|_getwch()', getKey),
  cdecl('int _getche|_getwche()', function* (call) {
    return putKey(call, yield* getKey(call));
  }),
  cdecl('int _ungetch|_ungetwch(int c)', (call, code) => {
    const keyboard = crt(call).state(Keyboard);
    if (code === EOF || keyboard.pending !== undefined) return EOF;
    keyboard.pending = code;
    return code;
  }),
  cdecl('int _putch|_putwch(int c)', putKey),
  cdecl(
    'int _cputs|_cputws(LPCTSTR str)',
    (call, text) => {
      toConsole(call, unitsIn(call, text));
      return 0;
    },
    MINUS_ONE,
  ),
  ...withoutLock('_getch _getwch _getche _getwche _ungetch _ungetwch _putch _putwch'),
];

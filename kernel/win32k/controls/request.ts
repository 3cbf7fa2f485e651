import type { Memory } from '../../../emulator/memory.js';
import type { Charset } from '../../rtl/strings.js';
import type { Window } from '../window.js';

/** A message that only reads or changes what a window holds. Its pointers are the caller's. */
export interface Request {
  window: Window;
  wParam: number;
  lParam: number;
  memory: Memory;
  text: Charset;
}

export type Handler = (request: Request) => number | boolean;
/** By message. */
export type Handlers = Record<number, Handler | undefined>;

export const stringOf = ({ memory, text, lParam }: Request): string => (lParam ? text.read(memory, lParam) : '');

type Kept = keyof Window['state'];

export const getter =
  (name: Kept): Handler =>
  ({ window }) =>
    window.state[name];

/** Returns what was there before. */
export const setter =
  (name: Kept, from: 'wParam' | 'lParam' = 'wParam'): Handler =>
  (request) => {
    const previous = request.window.state[name];
    request.window.state[name] = request[from];
    return previous;
  };

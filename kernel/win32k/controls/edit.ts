// What an edit control does with its text. A message that may change the text returns whether it has.
import { EM, ES, WM } from '../constants.js';
import type { Window } from '../window.js';
import { getter, type Handlers, type Request, setter, stringOf } from './request.js';

const LARGEST_LIMIT = 0x7ffffffe;
const LINE_BREAK = '\r\n';

function inCase(window: Window, text: string): string {
  if (window.has(ES.UPPERCASE)) return text.toUpperCase();
  return window.has(ES.LOWERCASE) ? text.toLowerCase() : text;
}

/** As much of `typed` as the limit allows takes the place of the selection. */
export function replaceSelection(window: Window, typed: string): boolean {
  const { state, text } = window;
  const kept = typed.slice(0, Math.max(state.limit - text.length + state.end - state.start, 0));
  if (kept === '' && state.start === state.end) return false;
  window.text = text.slice(0, state.start) + kept + text.slice(state.end);
  state.start += kept.length;
  state.end = state.start;
  state.isModified = 1;
  return true;
}

export const characterOf = ({ text, wParam }: Request): string => text.decode(Uint8Array.of(wParam, wParam >> 8))[0];

function type(window: Window, character: string): boolean {
  const { state } = window;
  if (window.has(ES.READONLY)) return false;
  if (character === '\r') return window.has(ES.MULTILINE) && replaceSelection(window, LINE_BREAK);
  if (character === '\b' && state.start === state.end) state.start = Math.max(state.start - 1, 0);
  if (character === '\b') return replaceSelection(window, '');
  if (character < ' ' || (window.has(ES.NUMBER) && !/\d/.test(character))) return false;
  return replaceSelection(window, inCase(window, character));
}

/** A start of -1 selects nothing, and an end of -1 is the end of the text. */
export function select({ state, text }: Window, start: number, end: number): true {
  const ends = start < 0 ? [state.end, state.end] : [start, end < 0 ? text.length : end];
  [state.start, state.end] = ends.map((place) => Math.min(place, text.length)).sort((a, b) => a - b);
  return true;
}

export function getSelection({ window: { state }, memory, wParam, lParam }: Request): number {
  if (wParam) memory.setU32(wParam, state.start);
  if (lParam) memory.setU32(lParam, state.end);
  return state.end > 0xffff ? -1 : state.start | (state.end << 16);
}

export function setLimit({ window, wParam }: Request): true {
  window.state.limit = Math.min(wParam || LARGEST_LIMIT, LARGEST_LIMIT);
  return true;
}

/** Lines never wrap, since the control has no width to speak of. */
const linesOf = (window: Window, end?: number): string[] =>
  window.has(ES.MULTILINE) ? window.text.slice(0, end).split(LINE_BREAK) : [window.text];

const lineAt = (window: Window, place: number): number =>
  linesOf(window, place < 0 ? window.state.start : place).length - 1;

function lineIndex({ window, wParam }: Request): number {
  const lines = linesOf(window);
  const line = (wParam | 0) < 0 ? lineAt(window, -1) : wParam;
  return line < lines.length
    ? lines.slice(0, line).reduce((sum, { length }) => sum + length + LINE_BREAK.length, 0)
    : -1;
}

/** The buffer's first word is its capacity, and it gets no terminator. */
function getLine({ window, memory, text, wParam, lParam }: Request): number {
  const line = (linesOf(window)[window.has(ES.MULTILINE) ? wParam : 0] ?? '').slice(0, memory.u16(lParam));
  memory.write(lParam, text.encode(line));
  return line.length;
}

export const EDIT: Handlers = {
  [WM.SETTEXT]: (request) => {
    const { window } = request;
    window.text = inCase(window, stringOf(request));
    window.state.isModified = 0;
    return select(window, 0, 0);
  },
  [WM.CHAR]: (request) => type(request.window, characterOf(request)),
  [WM.CLEAR]: ({ window }) => !window.has(ES.READONLY) && replaceSelection(window, ''),
  [EM.REPLACESEL]: (request) => replaceSelection(request.window, inCase(request.window, stringOf(request))),
  [EM.GETSEL]: getSelection,
  [EM.SETSEL]: ({ window, wParam, lParam }) => select(window, wParam | 0, lParam | 0),
  [EM.GETMODIFY]: getter('isModified'),
  [EM.SETMODIFY]: setter('isModified'),
  [EM.LIMITTEXT]: setLimit,
  [EM.GETLIMITTEXT]: getter('limit'),
  [EM.SETPASSWORDCHAR]: setter('password'),
  [EM.GETPASSWORDCHAR]: ({ window }) => window.state.password || (window.has(ES.PASSWORD) && '*'.charCodeAt(0)),
  [EM.SETREADONLY]: ({ window: { fields }, wParam }) => {
    fields.style = (wParam ? fields.style | ES.READONLY : fields.style & ~ES.READONLY) >>> 0;
    return true;
  },
  [EM.GETLINECOUNT]: ({ window }) => linesOf(window).length,
  [EM.LINEFROMCHAR]: ({ window, wParam }) => lineAt(window, wParam | 0),
  [EM.LINELENGTH]: ({ window, wParam }) => linesOf(window)[lineAt(window, wParam | 0)].length,
  [EM.LINEINDEX]: lineIndex,
  [EM.GETLINE]: getLine,
};

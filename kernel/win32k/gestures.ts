// From a user's action to the input that it makes for one top-level window.
import type { Message } from '../layouts/user.js';
import { foldCase } from '../rtl/strings.js';
import type { Action } from './actions.js';
import { CB, CBS_DROPDOWNLIST, Control, EM, ES, SC_CLOSE, VK, WM } from './constants.js';
import { idOf, roleOf } from './view.js';
import type { Window } from './window.js';

const MK_LBUTTON = 1;
const ALL = 0xffffffff;
const VIRTUAL_KEYS: Record<string, VK> = { ENTER: VK.RETURN, ESCAPE: VK.ESCAPE, TAB: VK.TAB, SPACE: VK.SPACE };

/** The input, or why there can be none. */
export type Gesture = Message[] | string;

const to = ({ handle }: Window, message: number, wParam = 0, lParam = 0): Message => ({
  hwnd: handle,
  message,
  wParam,
  lParam,
});
const click = (control: Window): Message[] => [to(control, WM.LBUTTONDOWN, MK_LBUTTON), to(control, WM.LBUTTONUP)];

/** A caption is compared without its case, its accelerator's mark and a final colon. */
const plain = (text: string): string => foldCase(text.replace(/&(.)/g, '$1').replace(/:\s*$/, '').trim());
export const isNamed = (name: string, id: number, caption: string): boolean =>
  (name !== '' && Number(name) === id) || plain(name) === plain(caption);

const takesText = (control: Window): boolean =>
  control.kind === Control.Edit ||
  (control.kind === Control.ComboBox && (control.fields.style & CBS_DROPDOWNLIST) !== CBS_DROPDOWNLIST);
const isField = ({ kind }: Window): boolean =>
  kind === Control.Edit || kind === Control.ListBox || kind === Control.ComboBox;

/** By id, or else by text. For typing or selecting, a label stands for the field after it. */
function findControl(top: Window, { verb, subject }: Action): Window | undefined {
  const controls = top.family().filter((control) => control !== top && control.isVisible);
  const byId = controls.find((control) => Number(subject) === idOf(control));
  const named = controls.filter((control) => isNamed(subject, Number.NaN, control.text));
  const found = byId ?? named.find(({ kind }) => kind !== Control.Static) ?? named[0];
  const isLabel = found?.kind === Control.Static && (verb === 'type' || verb === 'select');
  return isLabel ? (controls.slice(controls.indexOf(found)).find(isField) ?? found) : found;
}

function type(control: Window, text: string): Gesture {
  if (!takesText(control) || (control.kind === Control.Edit && control.has(ES.READONLY)))
    return `that ${roleOf(control)} takes no text`;
  const selectAll =
    control.kind === Control.Edit ? to(control, EM.SETSEL, 0, ALL) : to(control, CB.SETEDITSEL, 0, 0xffff0000);
  const keys = text
    .replace(/\r?\n/g, '\r')
    .split('')
    .map((character) => to(control, WM.CHAR, character.charCodeAt(0)));
  return [...click(control), selectAll, to(control, WM.CLEAR), ...keys];
}

/** By its text, or else by its index. */
function select(control: Window, name: string): Gesture {
  const byText = control.items.findIndex(({ text }) => foldCase(text) === foldCase(name));
  const index = byText < 0 && /^\d+$/.test(name) ? Number(name) : byText;
  return control.items[index]
    ? [...click(control), to(control, WM.LBTRACKPOINT, index)]
    : `that ${roleOf(control)} has no such item`;
}

function setCheck(control: Window, isWanted: boolean): Gesture {
  const role = roleOf(control);
  if (role !== 'check box' && !(role === 'radio button' && isWanted)) return `that is a ${role}`;
  return (control.state.check !== 0) === isWanted ? [] : click(control);
}

export function gestureOf(top: Window, action: Action): Gesture {
  const { verb, subject, text } = action;
  if (verb === 'close') return [to(top, WM.SYSCOMMAND, SC_CLOSE)];
  if (verb === 'menu') return [to(top, WM.COMMAND, Number(subject))];
  if (verb === 'press') {
    const focus = top.family().find(({ handle }) => handle === top.queue?.focus) ?? top;
    return [WM.KEYDOWN, WM.KEYUP].map((message) => to(focus, message, VIRTUAL_KEYS[foldCase(subject)], 1));
  }
  const control = findControl(top, action);
  if (!control) return 'no control has that id or text';
  if (!control.isEnabled) return `that ${roleOf(control)} is disabled`;
  if (verb === 'type') return type(control, text);
  if (verb === 'select') return select(control, text);
  return verb === 'click' ? click(control) : setCheck(control, verb === 'check');
}

// The window manager's structures. WND and ENVELOPE are our own, and pass only between it and user32.
import type { Whole } from '../../emulator/memory.js';
import { type Located, struct, type ViewOf } from '../rtl/struct.js';

export const POINT = struct('tagPOINT', { x: 'Int4B', y: 'Int4B' });
export const RECT = struct('tagRECT', { left: 'Int4B', top: 'Int4B', right: 'Int4B', bottom: 'Int4B' });

const MESSAGE = { hwnd: 'Handle', message: 'Uint4B', wParam: 'Whole', lParam: 'Whole' } as const;
export type Message = { hwnd: number; message: number; wParam: Whole; lParam: Whole };

export const MSG = struct('_MSG', { ...MESSAGE, time: 'Uint4B', x: 'Int4B', y: 'Int4B' });

/** A message on its way to another thread. One for another process brings a copy of what its lParam points to. */
export const ENVELOPE = struct('_ENVELOPE', {
  ...MESSAGE,
  time: 'Uint4B',
  isUnicode: 'Uint4B',
  isForeign: 'Uint4B',
  data: 'Ptr Void',
  dataSize: 'Uint4B',
  replySize: 'Uint4B',
});

const CLASS = {
  style: 'Uint4B',
  lpfnWndProc: 'Ptr Void',
  cbClsExtra: 'Int4B',
  cbWndExtra: 'Int4B',
  hInstance: 'Ptr Void',
  hIcon: 'Handle',
  hCursor: 'Handle',
  hbrBackground: 'Handle',
  lpszMenuName: 'Ptr Void',
  lpszClassName: 'Ptr Void',
} as const;
export const WNDCLASS = struct('_WNDCLASS', CLASS);
export const WNDCLASSEX = struct('_WNDCLASSEX', { cbSize: 'Uint4B', ...CLASS, hIconSm: 'Handle' });

/** A class as the window manager keeps it. */
export const CLS = struct('_CLS', { ...CLASS, hIconSm: 'Handle', atom: 'Uint4B', isUnicode: 'Uint4B' });
export type ClassFields = Record<keyof typeof CLS.fields, number>;

/** A window's numbers. The caller may change those from `owner` on. */
export const WND = struct('_WND', {
  hwnd: 'Handle',
  parent: 'Handle',
  threadId: 'Uint4B',
  processId: 'Uint4B',
  atom: 'Uint4B',
  owner: 'Handle',
  procedure: 'Ptr Void',
  isUnicode: 'Uint4B',
  instance: 'Ptr Void',
  id: 'UintPtr',
  style: 'Uint4B',
  exStyle: 'Uint4B',
  userData: 'Whole',
  x: 'Int4B',
  y: 'Int4B',
  width: 'Int4B',
  height: 'Int4B',
  systemMenu: 'Handle',
  isDying: 'Uint4B',
  // Of a dialog.
  defaultId: 'Uint4B',
  isDialogUnicode: 'Uint4B',
  isEnded: 'Uint4B',
  result: 'Whole',
});
export type WindowFields = Omit<ViewOf<typeof WND>, keyof Located>;

/** The fields of a view, as a plain object that outlasts the memory. */
export function copyOf<Name extends string, View extends Record<NoInfer<Name>, Whole>>(
  { fields }: { fields: Record<Name, unknown> },
  view: View,
): Pick<View, Name> {
  const copy = {} as Pick<View, Name>;
  for (const name in fields) copy[name] = view[name];
  return copy;
}

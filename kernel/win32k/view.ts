// The open windows as plain data, and as text.
import type { Kernel } from '../kernel.js';
import { printable } from '../rtl/format.js';
import { BS, Control, WS } from './constants.js';
import { mostChecked } from './controls/index.js';
import { selectedIn } from './controls/list.js';
import { Desktop } from './desktop.js';
import type { WindowRole, WindowView } from './view-types.js';
import type { Window } from './window.js';

const ROLES: readonly WindowRole[] = ['window', 'button', 'edit', 'static', 'list', 'combo box', 'dialog'];
const LONGEST_SHOWN = 200;
const MOST_ITEMS_SHOWN = 20;
const MOST_LINES = 200;

export function roleOf(window: Window): WindowRole {
  const type = window.fields.style & BS.TYPEMASK;
  if (window.kind !== Control.Button) return ROLES[window.kind];
  if (type === BS.RADIOBUTTON || type === BS.AUTORADIOBUTTON) return 'radio button';
  if (type === BS.GROUPBOX) return 'group';
  return mostChecked(window) > 0 ? 'check box' : 'button';
}

/** Templates give ids as words, and labels the id -1. */
export const idOf = ({ fields: { id } }: Window): number => (id === 0xffff ? -1 : id | 0);

export function viewOf(window: Window): WindowView {
  const { handle, fields, text, isVisible, isEnabled } = window;
  const role = roleOf(window);
  const identity = {
    handle,
    pid: fields.processId,
    tid: fields.threadId,
    className: window.windowClass.name,
    role,
    id: window.has(WS.CHILD) ? idOf(window) : 0,
  };
  return {
    ...identity,
    text,
    isVisible,
    isEnabled,
    ...((role === 'check box' || role === 'radio button') && { isChecked: window.state.check !== 0 }),
    ...((role === 'list' || role === 'combo box') && {
      items: window.items.map((item) => item.text),
      selected: selectedIn(window),
    }),
    children: window.children.map(viewOf),
  };
}

/** The top-level windows, from the front to the back. */
export const windowViews = (kernel: Kernel): WindowView[] => kernel.state(Desktop).root.children.map(viewOf);

const quoted = (text: string): string =>
  `"${printable(text.slice(0, LONGEST_SHOWN))}${text.length > LONGEST_SHOWN ? '...' : ''}"`;

function controlLines(
  { id, role, text, isEnabled, isChecked, items = [], selected = [], children }: WindowView,
  indent: string,
): string[] {
  const shown = items
    .slice(0, MOST_ITEMS_SHOWN)
    .map((item, index) => (selected.includes(index) ? '*' : '') + quoted(item));
  if (items.length > shown.length) shown.push(`and ${items.length - shown.length} more`);
  const parts = [
    role !== 'list' && quoted(text),
    shown.length > 0 && `[${shown.join(', ')}]`,
    isChecked && '(checked)',
    !isEnabled && '(disabled)',
  ];
  const line = `${indent}${String(id < 0 ? '-' : id).padStart(5)}  ${role.padEnd(12)}  ${parts.filter(Boolean).join(' ')}`;
  return [line.trimEnd(), ...visible(children).flatMap((child) => controlLines(child, `${indent}  `))];
}

const visible = (views: WindowView[]): WindowView[] => views.filter(({ isVisible }) => isVisible);

/** What a user would see: a line for each window, and one for each control, with its id. */
export function describeWindows(views: WindowView[]): string[] {
  const lines = visible(views).flatMap(({ role, text, pid, isEnabled, children }) => [
    `${role} ${quoted(text)} of process ${pid}${isEnabled ? '' : ' (disabled)'}`,
    ...(isEnabled ? visible(children).flatMap((child) => controlLines(child, '')) : []),
  ]);
  return lines.length > MOST_LINES
    ? [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more lines`]
    : lines;
}

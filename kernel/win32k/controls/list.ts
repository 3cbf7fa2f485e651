// The items of a list box or a combo box, whose messages differ mostly in their numbers.

import { unimplemented } from '../../rtl/errors.js';
import { costOfText } from '../../rtl/quota.js';
import { foldCase } from '../../rtl/strings.js';
import { CB, Control, LB, WM } from '../constants.js';
import type { Item, Window } from '../window.js';
import { characterOf, getSelection, replaceSelection, select, setLimit } from './edit.js';
import { getter, type Handler, type Handlers, type Request, stringOf } from './request.js';

const LB_ERR = -1;
const LIST_STYLES = { sort: 0x2, hasStrings: 0x40 };
const COMBO_STYLES = { sort: 0x100, hasStrings: 0x200 };
const OWNER_DRAWN = 0x30;
const LBS_MULTIPLE_OR_EXTENDED = 0x808;

const stylesOf = ({ kind }: Window): typeof LIST_STYLES => (kind === Control.ComboBox ? COMBO_STYLES : LIST_STYLES);
/** If not, what is passed for a string is the item's data. */
const hasStrings = (window: Window): boolean => !window.has(OWNER_DRAWN) || window.has(stylesOf(window).hasStrings);
const allowsSeveral = (window: Window): boolean =>
  window.kind === Control.ListBox && window.has(LBS_MULTIPLE_OR_EXTENDED);

function sortedPlace({ items }: Window, text: string): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (foldCase(items[middle].text) <= foldCase(text)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** With no place given, it goes where the style says. */
function insert(request: Request, place?: number): number {
  const { window } = request;
  const { items, state } = window;
  const [text, data] = hasStrings(window) ? [stringOf(request), 0] : ['', request.lParam];
  const isSorted = place === undefined && window.has(stylesOf(window).sort);
  if (isSorted && !hasStrings(window)) throw unimplemented('sorting a list by WM_COMPAREITEM');
  const index = isSorted ? sortedPlace(window, text) : place === undefined || place === -1 ? items.length : place;
  if (index < 0 || index > items.length) return LB_ERR;
  window.account.charge(costOfText(text));
  items.splice(index, 0, { text, data, isSelected: false });
  if (index <= state.selection) state.selection++;
  return index;
}

function remove(window: Window, index: number, count: number): number {
  const { items, state } = window;
  for (const { text } of items.splice(index, count)) window.account.charge(-costOfText(text));
  if (state.selection >= index + count) state.selection -= count;
  else if (state.selection >= index) choose(window, LB_ERR);
  return items.length;
}

function choose(window: Window, index: number): number {
  const item = window.items[index];
  if (allowsSeveral(window)) return LB_ERR;
  if (item || index === LB_ERR || window.kind === Control.ComboBox) window.state.selection = item ? index : LB_ERR;
  if (window.kind === Control.ComboBox) {
    window.text = item?.text ?? '';
    select(window, 0, -1);
  }
  return item ? index : LB_ERR;
}

/** From the item after wParam, and round again. */
function find(request: Request, isExact: boolean): number {
  const { window, wParam, lParam } = request;
  const { items } = window;
  const wanted = hasStrings(window) ? foldCase(stringOf(request)) : undefined;
  const fits = ({ text, data }: Item): boolean =>
    wanted === undefined ? data === lParam : foldCase(isExact ? text : text.slice(0, wanted.length)) === wanted;
  const first = wParam < items.length ? wParam + 1 : 0;
  for (let step = 0; step < items.length; step++)
    if (fits(items[(first + step) % items.length])) return (first + step) % items.length;
  return LB_ERR;
}

const ofItem =
  (use: (item: Item, request: Request) => number | boolean): Handler =>
  (request) => {
    const item = request.window.items[request.wParam];
    return item ? use(item, request) : LB_ERR;
  };

function getText(item: Item, { window, memory, text, lParam }: Request): number {
  if (hasStrings(window)) return text.writeIfFits(memory, lParam, Infinity, item.text);
  memory.setPointer(lParam, item.data);
  return memory.pointerSize;
}

export const selectedIn = (window: Window): number[] =>
  window.items.flatMap(({ isSelected }, index) =>
    (allowsSeveral(window) ? isSelected : index === window.state.selection) ? index : [],
  );

const SHARED: [LB, CB, Handler][] = [
  [LB.ADDSTRING, CB.ADDSTRING, (request) => insert(request)],
  [LB.INSERTSTRING, CB.INSERTSTRING, (request) => insert(request, request.wParam | 0)],
  [LB.DELETESTRING, CB.DELETESTRING, ofItem((_, { window, wParam }) => remove(window, wParam, 1))],
  [LB.RESETCONTENT, CB.RESETCONTENT, ({ window }) => remove(window, 0, Infinity)],
  [LB.GETCOUNT, CB.GETCOUNT, ({ window }) => window.items.length],
  [LB.GETCURSEL, CB.GETCURSEL, getter('selection')],
  [LB.SETCURSEL, CB.SETCURSEL, ({ window, wParam }) => choose(window, wParam | 0)],
  [LB.GETTEXT, CB.GETLBTEXT, ofItem(getText)],
  [
    LB.GETTEXTLEN,
    CB.GETLBTEXTLEN,
    ofItem(({ text }, { window, memory }) => (hasStrings(window) ? text.length : memory.pointerSize)),
  ],
  [LB.FINDSTRING, CB.FINDSTRING, (request) => find(request, false)],
  [LB.FINDSTRINGEXACT, CB.FINDSTRINGEXACT, (request) => find(request, true)],
  [
    LB.SELECTSTRING,
    CB.SELECTSTRING,
    (request) => {
      const index = find(request, false);
      return index < 0 ? index : choose(request.window, index);
    },
  ],
  [LB.GETITEMDATA, CB.GETITEMDATA, ofItem(({ data }) => data)],
  [LB.SETITEMDATA, CB.SETITEMDATA, ofItem((item, { lParam }) => Boolean(Object.assign(item, { data: lParam })))],
  [
    LB.DIR,
    CB.DIR,
    () => {
      throw unimplemented('listing a folder in a list box');
    },
  ],
];

const pick = ofItem((item, { window, wParam }) => {
  item.isSelected = !item.isSelected;
  window.state.selection = wParam;
  return choose(window, wParam);
});

const ifSeveral =
  (handler: Handler): Handler =>
  (request) =>
    allowsSeveral(request.window) ? handler(request) : LB_ERR;

export const LIST_BOX: Handlers = {
  ...Object.fromEntries(SHARED.map(([message, , handler]) => [message, handler])),
  [WM.LBTRACKPOINT]: pick,
  [LB.GETSEL]: ofItem(({ isSelected }, { window, wParam }) =>
    allowsSeveral(window) ? isSelected : wParam === window.state.selection,
  ),
  [LB.SETSEL]: ifSeveral(({ window: { items }, wParam, lParam }) => {
    const chosen = (lParam | 0) === -1 ? items : items.slice(lParam, lParam + 1);
    for (const item of chosen) item.isSelected = wParam !== 0;
    return chosen.length > 0 || chosen === items ? 0 : LB_ERR;
  }),
  [LB.GETSELCOUNT]: ifSeveral(({ window }) => selectedIn(window).length),
  [LB.GETSELITEMS]: ifSeveral(({ window, memory, wParam, lParam }) => {
    const indexes = Uint32Array.from(selectedIn(window).slice(0, wParam));
    memory.write(lParam, new Uint8Array(indexes.buffer));
    return indexes.length;
  }),
};

function typeInCombo(window: Window, typed: string): boolean {
  window.state.selection = LB_ERR;
  return replaceSelection(window, typed);
}

/** Its own text stands for that of the edit control which it has on Windows. */
export const COMBO_BOX: Handlers = {
  ...Object.fromEntries(SHARED.map(([, message, handler]) => [message, handler])),
  [WM.LBTRACKPOINT]: pick,
  [WM.CHAR]: (request) => characterOf(request) >= ' ' && typeInCombo(request.window, characterOf(request)),
  [WM.CLEAR]: ({ window }) => typeInCombo(window, ''),
  [CB.GETEDITSEL]: getSelection,
  [CB.SETEDITSEL]: ({ window, lParam }) => select(window, (lParam << 16) >> 16, lParam >> 16),
  [CB.LIMITTEXT]: setLimit,
};

// Building and asking about menus. Nobody opens one: a user's choice comes as WM_COMMAND.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_MENU_ITEM_NOT_FOUND } from '../../../kernel/rtl/winerror.js';
import { SC_CLOSE, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { processHeap } from '../../ntdll/heap/index.js';
import { setFields, windowOf } from '../client.js';
import { type Item, MF, makeItem, menusOf } from './items.js';
import { fromTemplate, loadMenu } from './templates.js';

const NONE = { failure: -1 };
const SYSTEM_ITEMS = {
  '&Restore': 0xf120,
  '&Move': 0xf010,
  '&Size': 0xf000,
  'Mi&nimize': 0xf020,
  'Ma&ximize': 0xf030,
  '': 0,
  '&Close\tAlt+F4': SC_CLOSE,
};

/** The menu and those under it, each once. */
function familyOf(call: Call, menu: number): Set<number> {
  const family = new Set([menu]);
  for (const each of family)
    for (const { flags, id } of menusOf(call).get(each)) if (flags & MF.POPUP && menusOf(call).has(id)) family.add(id);
  return family;
}

function locate(call: Call, menu: number, which: number, flags: number): { items: Item[]; index: number; item: Item } {
  for (const each of flags & MF.BYPOSITION ? [menu] : familyOf(call, menu)) {
    const items = menusOf(call).get(each);
    const index = flags & MF.BYPOSITION ? which : items.findIndex(({ id }) => id === which);
    if (items[index]) return { items, index, item: items[index] };
  }
  throw new Win32Error(ERROR_MENU_ITEM_NOT_FOUND);
}

function insert(call: Call, menu: number, before: number, flags: number, id: number, text: number): true {
  const own = menusOf(call).get(menu);
  const isLast = (before | 0) === -1 || (flags & MF.BYPOSITION && before >= own.length);
  const { items, index } = isLast ? { items: own, index: own.length } : locate(call, menu, before, flags);
  items.splice(
    index,
    0,
    makeItem(call, flags, id, text && !(flags & MF.NOT_TEXT) ? call.text.read(call.memory, text) : ''),
  );
  return true;
}

function destroy(call: Call, menu: number): true {
  for (const each of familyOf(call, menu)) {
    for (const { text } of menusOf(call).get(each)) processHeap(call.process).free(text);
    menusOf(call).delete(each);
  }
  return true;
}

function remove(call: Call, ...place: [menu: number, which: number, flags: number]): Item {
  const { items, index, item } = locate(call, ...place);
  processHeap(call.process).free(item.text);
  return items.splice(index, 1)[0];
}

const changeState =
  (mask: number) =>
  (call: Call, menu: number, which: number, flags: number): number => {
    const { item } = locate(call, menu, which, flags);
    const previous = item.flags & mask;
    item.flags ^= previous ^ (flags & mask);
    return previous;
  };

export const menus: Declaration[] = [
  stdcall('HMENU CreateMenu|CreatePopupMenu()', (call) => menusOf(call).add([])),
  stdcall('HMENU LoadMenuIndirect[AW](LPCVOID lpMenuTemplate)', fromTemplate),
  stdcall('HMENU LoadMenu[AW](HINSTANCE hInstance, PCTSTR lpMenuName)', loadMenu),
  stdcall('BOOL DestroyMenu(HMENU hMenu)', destroy),
  stdcall('BOOL IsMenu(HMENU hMenu)', (call, menu) => menusOf(call).has(menu)),
  stdcall(
    'BOOL InsertMenu[AW](HMENU hMenu, UINT uPosition, UINT uFlags, UINT_PTR uIDNewItem, PCTSTR lpNewItem)',
    insert,
  ),
  stdcall(
    'BOOL AppendMenu[AW](HMENU hMenu, UINT uFlags, UINT_PTR uIDNewItem, PCTSTR lpNewItem)',
    (call, menu, ...item) => insert(call, menu, -1, ...item),
  ),
  stdcall('BOOL RemoveMenu(HMENU hMenu, UINT uPosition, UINT uFlags)', (call, ...place) =>
    Boolean(remove(call, ...place)),
  ),
  stdcall('BOOL DeleteMenu(HMENU hMenu, UINT uPosition, UINT uFlags)', (call, ...place) => {
    const { flags, id } = remove(call, ...place);
    return !(flags & MF.POPUP) || destroy(call, id);
  }),
  stdcall('DWORD CheckMenuItem(HMENU hMenu, UINT uIDCheckItem, UINT uCheck)', changeState(MF.CHECKED), NONE),
  stdcall(
    'BOOL EnableMenuItem(HMENU hMenu, UINT uIDEnableItem, UINT uEnable)',
    changeState(MF.GRAYED_OR_DISABLED),
    NONE,
  ),
  stdcall('int GetMenuItemCount(HMENU hMenu)', (call, menu) => menusOf(call).get(menu).length, NONE),
  stdcall(
    'UINT GetMenuItemID(HMENU hMenu, int nPos)',
    (call, menu, index) => {
      const { flags, id } = locate(call, menu, index, MF.BYPOSITION).item;
      return flags & MF.POPUP ? -1 : id;
    },
    NONE,
  ),
  stdcall('HMENU GetSubMenu(HMENU hMenu, int nPos)', (call, menu, index) => {
    const { flags, id } = locate(call, menu, index, MF.BYPOSITION).item;
    return flags & MF.POPUP && id;
  }),
  stdcall(
    'UINT GetMenuState(HMENU hMenu, UINT uId, UINT uFlags)',
    (call, ...place) => {
      const { flags, id } = locate(call, ...place).item;
      return flags & MF.POPUP ? (flags & 0xff) | (menusOf(call).get(id).length << 8) : flags;
    },
    NONE,
  ),
  stdcall(
    'int GetMenuString[AW](HMENU hMenu, UINT uIDItem, LPTSTR lpString, int cchMax, UINT flags)',
    (call, menu, which, buffer, capacity, flags) => {
      const text = WIDE.read(call.memory, locate(call, menu, which, flags).item.text);
      return buffer && capacity > 0
        ? call.text.writeIfFits(call.memory, buffer, capacity, text.slice(0, capacity - 1))
        : text.length;
    },
  ),

  // As on Windows, a top-level window's id is its menu.
  stdcall('HMENU GetMenu(HWND hWnd)', function* (call, hwnd) {
    return (yield* windowOf(call, hwnd)).id;
  }),
  stdcall('BOOL SetMenu(HWND hWnd, HMENU hMenu)', function* (call, hwnd, id) {
    if (id) menusOf(call).get(id);
    return !((yield* windowOf(call, hwnd)).style & WS.CHILD) && (yield* setFields(call, hwnd, { id }));
  }),
  stdcall('BOOL DrawMenuBar(HWND hWnd)', function* (call, hwnd) {
    return Boolean(yield* windowOf(call, hwnd));
  }),
  stdcall('HMENU GetSystemMenu(HWND hWnd, BOOL bRevert)', function* (call, hwnd, reverts) {
    const { style, systemMenu: old } = yield* windowOf(call, hwnd);
    if (menusOf(call).has(old) && !reverts) return old;
    if (menusOf(call).has(old)) destroy(call, old);
    if (reverts || !(style & WS.SYSMENU)) return 0;
    const systemMenu = menusOf(call).add(Object.entries(SYSTEM_ITEMS).map(([text, id]) => makeItem(call, 0, id, text)));
    yield* setFields(call, hwnd, { systemMenu });
    return systemMenu;
  }),
];

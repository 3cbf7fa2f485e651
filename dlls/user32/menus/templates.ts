// Menus from templates, plain or extended.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { alignUp, array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_MENU_HANDLE } from '../../../kernel/rtl/winerror.js';
import type { Call, Routine } from '../../api/index.js';
import { loadResource } from '../client.js';
import type { Name } from '../windows/classes.js';
import { MF, makeItem, menusOf } from './items.js';

const MENUEX_TEMPLATE_ITEM = struct('_MENUEX_TEMPLATE_ITEM', {
  dwType: 'Uint4B',
  dwState: 'Uint4B',
  uId: 'Uint4B',
  wFlags: 'Uint2B',
  szText: array('Uint2B', 1),
});
const MFR_POPUP = 0x1;
const RT_MENU = 4;
const DEEPEST_MENU = 25;

type Entry = { flags: number; id: number; text: string; next: number };

function plainEntry(memory: Call['memory'], at: number): Entry {
  const flags = memory.u16(at);
  const textAt = at + (flags & MF.POPUP ? 2 : 4);
  const text = WIDE.read(memory, textAt);
  return { flags, id: memory.u16(at + 2), text, next: textAt + WIDE.unit * (text.length + 1) };
}

/** A popup's entry is followed by a help id. */
function extendedEntry(memory: Call['memory'], at: number): Entry {
  const { dwType, dwState, uId, wFlags, szText } = MENUEX_TEMPLATE_ITEM.at(memory, at);
  const text = WIDE.read(memory, szText.address);
  const isPopup = wFlags & MFR_POPUP;
  const next = alignUp(szText.address + WIDE.unit * (text.length + 1), 4) + (isPopup && 4);
  return { flags: dwType | dwState | (wFlags & MF.END) | (isPopup && MF.POPUP), id: uId, text, next };
}

export function fromTemplate(call: Call, address: number): number {
  const { memory } = call;
  const read = memory.u16(address) === 0 ? plainEntry : extendedEntry;
  const open = [menusOf(call).add([])];
  const [top] = open;
  for (let at = address + 4 + memory.u16(address + 2); open.length > 0; ) {
    const { flags, id, text, next } = read(memory, at);
    const item = makeItem(call, flags, flags & MF.POPUP ? menusOf(call).add([]) : id, text);
    menusOf(call)
      .get(open[open.length - 1])
      .push(item);
    if (flags & MF.END) open.pop();
    if (flags & MF.POPUP && open.push(item.id) > DEEPEST_MENU) throw new Win32Error(ERROR_INVALID_MENU_HANDLE);
    at = next;
  }
  return top;
}

/** The menu that a new top-level window's class or template names. It goes without one that cannot be loaded. */
export function* defaultMenu(call: Call, instance: number, name: Name): Routine<number> {
  try {
    return name ? yield* loadMenu(call, instance, name) : 0;
  } catch (error) {
    if (error instanceof Win32Error) return 0;
    throw error;
  }
}

export function* loadMenu(call: Call, instance: number, name: Name): Routine<number> {
  return fromTemplate(call, yield* loadResource(call, instance, name, RT_MENU));
}

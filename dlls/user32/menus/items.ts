// A menu is a list of items, and belongs to its process.
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_MENU_HANDLE } from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { allocateCopy } from '../../ntdll/heap/index.js';

export const enum MF {
  GRAYED_OR_DISABLED = 0x3,
  CHECKED = 0x8,
  POPUP = 0x10,
  END = 0x80,
  NOT_TEXT = 0x904,
  BYPOSITION = 0x400,
  SEPARATOR = 0x800,
}

export interface Item {
  flags: number;
  /** With MF_POPUP, the submenu. */
  id: number;
  /** In the heap, with room after it for about what the item costs the host. */
  text: number;
}
const ITEM_COST = 64;

class Menus extends GuestObjects<Item[]> {
  protected readonly error = ERROR_INVALID_MENU_HANDLE;
}

export const menusOf = (call: Call): Menus => call.process.state(Menus);

export function makeItem(call: Call, flags: number, id: number, text: string): Item {
  const separator = text === '' && !(flags & (MF.NOT_TEXT | MF.POPUP)) ? MF.SEPARATOR : 0;
  return {
    flags: (flags & ~(MF.BYPOSITION | MF.END)) | separator,
    id,
    text: allocateCopy(call.process, WIDE.encode(text + '\0'.repeat(ITEM_COST))),
  };
}

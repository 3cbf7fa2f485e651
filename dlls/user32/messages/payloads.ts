// The messages whose lParam points to something, which must be converted for a procedure of the other form of text, and
// copied for one in another process.
import { struct } from '../../../kernel/rtl/struct.js';
import { CB, EM, LB, WM } from '../../../kernel/win32k/constants.js';

export const COPYDATASTRUCT = struct('_COPYDATASTRUCT', { dwData: 'Whole', cbData: 'Uint4B', lpData: 'Ptr Void' });

export const BRINGS_TEXT = new Set<number>([
  WM.SETTEXT,
  WM.SETTINGCHANGE,
  EM.REPLACESEL,
  LB.ADDSTRING,
  LB.INSERTSTRING,
  LB.FINDSTRING,
  LB.FINDSTRINGEXACT,
  LB.SELECTSTRING,
  CB.ADDSTRING,
  CB.INSERTSTRING,
  CB.FINDSTRING,
  CB.FINDSTRINGEXACT,
  CB.SELECTSTRING,
]);

/** Each with the message that tells how long the text will be. Only WM_GETTEXT says how much room there is. */
export const FETCHES_TEXT = new Map<number, number>([
  [WM.GETTEXT, WM.GETTEXTLENGTH],
  [LB.GETTEXT, LB.GETTEXTLEN],
  [CB.GETLBTEXT, CB.GETLBTEXTLEN],
]);

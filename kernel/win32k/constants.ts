// What user32 and the window manager agree on.

export const SCREEN = { width: 1024, height: 768 };
/** Fixed values, which are no multiples of 4 and so never a kernel handle. */
export const SCREEN_DC = 0x01010051;
export const DESKTOP_WINDOW = 0x10015;
/** The parent of windows that only take messages. */
export const HWND_MESSAGE = 0xfffffffd;
export const HWND_BROADCAST = 0xffff;

/** By GetSysColor's index. Each has a brush, whose handle is its index above SYSTEM_BRUSHES. */
export const SYSTEM_COLORS = [
  0xc8d0d4, 0xa56e3a, 0x6a240a, 0x808080, 0xc8d0d4, 0xffffff, 0, 0, 0, 0xffffff, 0xc8d0d4, 0xc8d0d4, 0x808080, 0x6a240a,
  0xffffff, 0xc8d0d4, 0x808080, 0x808080, 0, 0xc8d0d4, 0xffffff, 0x404040, 0xc8d0d4, 0, 0xe1ffff, 0xb5b5b5, 0x800000,
  0xf0caa6, 0xc0c0c0, 0x6a240a, 0xc8d0d4,
];
export const SYSTEM_BRUSHES = 0x1100001;

export const enum WM {
  NULL = 0x0,
  CREATE = 0x1,
  DESTROY = 0x2,
  MOVE = 0x3,
  SIZE = 0x5,
  ACTIVATE = 0x6,
  SETFOCUS = 0x7,
  KILLFOCUS = 0x8,
  ENABLE = 0xa,
  SETTEXT = 0xc,
  GETTEXT = 0xd,
  GETTEXTLENGTH = 0xe,
  CLOSE = 0x10,
  QUERYENDSESSION = 0x11,
  QUIT = 0x12,
  QUERYOPEN = 0x13,
  SHOWWINDOW = 0x18,
  SETTINGCHANGE = 0x1a,
  NEXTDLGCTL = 0x28,
  SETFONT = 0x30,
  GETFONT = 0x31,
  COPYDATA = 0x4a,
  GETICON = 0x7f,
  SETICON = 0x80,
  NCCREATE = 0x81,
  NCDESTROY = 0x82,
  NCACTIVATE = 0x86,
  GETDLGCODE = 0x87,
  KEYDOWN = 0x100,
  KEYUP = 0x101,
  CHAR = 0x102,
  INITDIALOG = 0x110,
  COMMAND = 0x111,
  SYSCOMMAND = 0x112,
  TIMER = 0x113,
  /** Here it carries the index of the item that the user has picked. */
  LBTRACKPOINT = 0x131,
  LBUTTONDOWN = 0x201,
  LBUTTONUP = 0x202,
  CUT = 0x300,
  COPY = 0x301,
  PASTE = 0x302,
  CLEAR = 0x303,
  USER = 0x400,
}

export const enum EM {
  GETSEL = 0xb0,
  SETSEL = 0xb1,
  GETMODIFY = 0xb8,
  SETMODIFY = 0xb9,
  GETLINECOUNT = 0xba,
  LINEINDEX = 0xbb,
  LINELENGTH = 0xc1,
  REPLACESEL = 0xc2,
  GETLINE = 0xc4,
  LIMITTEXT = 0xc5,
  LINEFROMCHAR = 0xc9,
  SETPASSWORDCHAR = 0xcc,
  SETREADONLY = 0xcf,
  GETPASSWORDCHAR = 0xd2,
  GETLIMITTEXT = 0xd5,
}

export const enum BM {
  GETCHECK = 0xf0,
  SETCHECK,
  GETSTATE,
  SETSTATE,
  SETSTYLE,
  CLICK,
  GETIMAGE,
  SETIMAGE,
}

export const enum STM {
  SETICON = 0x170,
  GETICON,
  SETIMAGE,
  GETIMAGE,
}

export const enum LB {
  ADDSTRING = 0x180,
  INSERTSTRING,
  DELETESTRING,
  SELITEMRANGEEX,
  RESETCONTENT,
  SETSEL,
  SETCURSEL,
  GETSEL,
  GETCURSEL,
  GETTEXT,
  GETTEXTLEN,
  GETCOUNT,
  SELECTSTRING,
  DIR,
  GETTOPINDEX,
  FINDSTRING,
  GETSELCOUNT,
  GETSELITEMS,
  GETITEMDATA = 0x199,
  SETITEMDATA,
  FINDSTRINGEXACT = 0x1a2,
}

export const enum CB {
  GETEDITSEL = 0x140,
  LIMITTEXT,
  SETEDITSEL,
  ADDSTRING,
  DELETESTRING,
  DIR,
  GETCOUNT,
  GETCURSEL,
  GETLBTEXT,
  GETLBTEXTLEN,
  INSERTSTRING,
  RESETCONTENT,
  FINDSTRING,
  SELECTSTRING,
  SETCURSEL,
  SHOWDROPDOWN,
  GETITEMDATA,
  SETITEMDATA,
  FINDSTRINGEXACT = 0x158,
}

export const enum WS {
  TABSTOP = 0x10000,
  GROUP = 0x20000,
  THICKFRAME = 0x40000,
  SYSMENU = 0x80000,
  DLGFRAME = 0x400000,
  BORDER = 0x800000,
  CAPTION = 0xc00000,
  MAXIMIZE = 0x1000000,
  DISABLED = 0x8000000,
  VISIBLE = 0x10000000,
  MINIMIZE = 0x20000000,
  CHILD = 0x40000000,
  POPUP = 0x80000000,
}

/** The low four bits of a button's style. */
export const enum BS {
  PUSHBUTTON,
  DEFPUSHBUTTON,
  CHECKBOX,
  AUTOCHECKBOX,
  RADIOBUTTON,
  THREESTATE,
  AUTOTHREESTATE,
  GROUPBOX,
  AUTORADIOBUTTON = 9,
  TYPEMASK = 0xf,
}

export const enum ES {
  MULTILINE = 0x4,
  UPPERCASE = 0x8,
  LOWERCASE = 0x10,
  PASSWORD = 0x20,
  READONLY = 0x800,
  WANTRETURN = 0x1000,
  NUMBER = 0x2000,
}

export const enum VK {
  TAB = 0x9,
  RETURN = 0xd,
  ESCAPE = 0x1b,
  SPACE = 0x20,
}

export const enum GW {
  HWNDFIRST,
  HWNDLAST,
  HWNDNEXT,
  HWNDPREV,
  OWNER,
  CHILD,
  /** GW_ENABLEDPOPUP's number. Here: the frontmost window that it owns in its own thread. */
  OWNED,
}

export const enum QS {
  KEY = 0x1,
  MOUSEBUTTON = 0x4,
  POSTMESSAGE = 0x8,
  TIMER = 0x10,
  SENDMESSAGE = 0x40,
  ALLPOSTMESSAGE = 0x100,
}

export const SC_CLOSE = 0xf060;
export const CBS_DROPDOWNLIST = 0x3;

/** Which of user32's own procedures serves a window. A class that is built on one of them is of the same kind. */
export const enum Control {
  None,
  Button,
  Edit,
  Static,
  ListBox,
  ComboBox,
  Dialog,
}

/** By kind: the class, its procedure in user32, and the bytes that each of its windows has for a program's use. */
export const SYSTEM_CLASSES = [
  ['Message', 'DefWindowProc', 0],
  ['Button', 'ButtonWndProc', 0],
  ['Edit', 'EditWndProc', 0],
  ['Static', 'StaticWndProc', 0],
  ['ListBox', 'ListBoxWndProc', 0],
  ['ComboBox', 'ComboBoxWndProc', 0],
  ['#32770', 'DefDlgProc', 30],
] as const;

/** For NtUserGetMessage. The first is PeekMessage's own. */
export const enum Fetch {
  Remove = 0x1,
  Wait = 0x2,
  OnlySent = 0x4,
  Unicode = 0x8,
}

/** What NtUserGetMessage and NtUserWaitReply return. After "Sent", the caller serves that message and asks again. */
export const enum Arrival {
  Failed,
  Nothing,
  Posted,
  Sent,
  Reply,
}

/** What NtUserExchangeState reaches. */
export const enum UserState {
  Focus,
  Active,
  Capture,
  Foreground,
  Cursor,
  CursorPosition,
  IsStarting,
  MessageTime,
  QueueStatus,
  InSend,
  ExtraInfo,
  QuitCode,
  ClipboardOwner,
  ClipboardOpener,
  ClipboardSequence,
  LastInputTime,
  /** Of the process whose id is the value. */
  HasBeenIdle,
  CursorCount,
}

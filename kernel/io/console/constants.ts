// What kernel32 and the console's services agree on.

export const ENABLE_PROCESSED_INPUT = 0x1;
export const ENABLE_LINE_INPUT = 0x2;
export const ENABLE_ECHO_INPUT = 0x4;
export const ENABLE_MOUSE_INPUT = 0x10;
export const CTRL_C_EVENT = 0;
export const CTRL_BREAK_EVENT = 1;
export const KEY_EVENT = 1;

/** For NtConsoleReadEvents. */
export const CONSOLE_READ_NOREMOVE = 0x1;
export const CONSOLE_READ_NOWAIT = 0x2;

/** The numbers that NtConsoleQuery and NtConsoleSet reach. A place or a size is a COORD. */
export const enum ConsoleSetting {
  Mode,
  InputCodePage,
  OutputCodePage,
  EventCount,
  Attributes,
  CursorPosition,
  CursorSize,
  CursorVisible,
  Size,
  IsActive,
  /** Whether the calling process has a handler for Ctrl+C. */
  HandlesControl,
}

/** The console's strings are its title, and each alias under its program's name, this separator and its own name. */
export const TITLE = 'title';
export const ALIAS_SEPARATOR = '\\';

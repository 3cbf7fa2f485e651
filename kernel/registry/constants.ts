// The registry's rights, options, value types and fixed places.

export const KEY_QUERY_VALUE = 0x1;
export const KEY_SET_VALUE = 0x2;
export const KEY_CREATE_SUB_KEY = 0x4;
export const KEY_ENUMERATE_SUB_KEYS = 0x8;
export const KEY_NOTIFY = 0x10;
export const KEY_CREATE_LINK = 0x20;
export const KEY_WRITE = 0x20006;
export const KEY_READ = 0x20019;

export const REG_OPTION_VOLATILE = 0x1;
export const REG_OPTION_CREATE_LINK = 0x2;
export const REG_OPTION_BACKUP_RESTORE = 0x4;
export const REG_OPTION_OPEN_LINK = 0x8;
export const REG_CREATED_NEW_KEY = 1;
export const REG_OPENED_EXISTING_KEY = 2;

export const REG_NOTIFY_CHANGE_NAME = 0x1;
export const REG_NOTIFY_CHANGE_ATTRIBUTES = 0x2;
export const REG_NOTIFY_CHANGE_LAST_SET = 0x4;
export const REG_NOTIFY_CHANGE_SECURITY = 0x8;

export const REG_NONE = 0;
export const REG_SZ = 1;
export const REG_EXPAND_SZ = 2;
export const REG_BINARY = 3;
export const REG_DWORD = 4;
export const REG_LINK = 6;
export const REG_MULTI_SZ = 7;
export const REG_QWORD = 11;
export const STRING_TYPES: readonly number[] = [REG_SZ, REG_EXPAND_SZ, REG_MULTI_SZ];
export const LARGEST_VALUE = 1 << 20;

export const enum KeyClass {
  Basic,
  Node,
  Full,
  Name,
  Cached,
}

export const enum ValueClass {
  Basic,
  Full,
  Partial,
  FullAlign64,
  PartialAlign64,
}

export const MACHINE_KEY = '\\REGISTRY\\MACHINE';
export const USERS_KEY = '\\REGISTRY\\USER';
export const CLASSES_KEY = `${MACHINE_KEY}\\SOFTWARE\\Classes`;
export const WINDOWS_NT_KEY = `${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Windows NT\\CurrentVersion`;
export const CONTROL_SET_KEY = `${MACHINE_KEY}\\SYSTEM\\CurrentControlSet`;
export const CURRENT_CONFIG_KEY = `${CONTROL_SET_KEY}\\Hardware Profiles\\Current`;
export const EXECUTION_OPTIONS_KEY = `${WINDOWS_NT_KEY}\\Image File Execution Options`;

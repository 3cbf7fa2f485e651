// What the registry's services say of keys and values. A name, a class or data begins at each record's last field.
import { array, struct } from '../rtl/struct.js';

const TEXT = array('Uint2B', 0);
const KEY = { LastWriteTime: 'Uint8B', TitleIndex: 'Uint4B' } as const;
const VALUE = { TitleIndex: 'Uint4B', Type: 'Uint4B' } as const;
const VALUE_COUNTS = { Values: 'Uint4B', MaxValueNameLen: 'Uint4B', MaxValueDataLen: 'Uint4B' } as const;

export const KEY_BASIC_INFORMATION = struct('_KEY_BASIC_INFORMATION', { ...KEY, NameLength: 'Uint4B', Rest: TEXT });

export const KEY_NODE_INFORMATION = struct('_KEY_NODE_INFORMATION', {
  ...KEY,
  ClassOffset: 'Uint4B',
  ClassLength: 'Uint4B',
  NameLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_FULL_INFORMATION = struct('_KEY_FULL_INFORMATION', {
  ...KEY,
  ClassOffset: 'Uint4B',
  ClassLength: 'Uint4B',
  SubKeys: 'Uint4B',
  MaxNameLen: 'Uint4B',
  MaxClassLen: 'Uint4B',
  ...VALUE_COUNTS,
  Rest: TEXT,
});

export const KEY_NAME_INFORMATION = struct('_KEY_NAME_INFORMATION', { NameLength: 'Uint4B', Rest: TEXT });

export const KEY_CACHED_INFORMATION = struct('_KEY_CACHED_INFORMATION', {
  ...KEY,
  SubKeys: 'Uint4B',
  MaxNameLen: 'Uint4B',
  ...VALUE_COUNTS,
  NameLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_VALUE_BASIC_INFORMATION = struct('_KEY_VALUE_BASIC_INFORMATION', {
  ...VALUE,
  NameLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_VALUE_FULL_INFORMATION = struct('_KEY_VALUE_FULL_INFORMATION', {
  ...VALUE,
  DataOffset: 'Uint4B',
  DataLength: 'Uint4B',
  NameLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_VALUE_PARTIAL_INFORMATION = struct('_KEY_VALUE_PARTIAL_INFORMATION', {
  ...VALUE,
  DataLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_VALUE_PARTIAL_INFORMATION_ALIGN64 = struct('_KEY_VALUE_PARTIAL_INFORMATION_ALIGN64', {
  Type: 'Uint4B',
  DataLength: 'Uint4B',
  Rest: TEXT,
});

export const KEY_VALUE_ENTRY = struct('_KEY_VALUE_ENTRY', {
  ValueName: 'Ptr _UNICODE_STRING',
  DataLength: 'Uint4B',
  DataOffset: 'Uint4B',
  Type: 'Uint4B',
});

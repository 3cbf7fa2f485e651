// On XP the LZ functions have moved to kernel32.
import { forward, type SystemDll } from './api/index.js';

const NAMES = `CopyLZFile GetExpandedNameA GetExpandedNameW LZClose LZCopy LZDone LZInit LZOpenFileA LZOpenFileW LZRead
  LZSeek LZStart`;

export const lz32: SystemDll = {
  name: 'lz32.dll',
  base: 0x73dc0000,
  dependencies: ['kernel32.dll'],
  declarations: () => NAMES.split(/\s+/).map((name) => forward(name, `kernel32.${name}`)),
};

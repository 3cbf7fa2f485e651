import type { SystemDll } from '../api/index.js';
import { characters } from './characters.js';
import { clipboard } from './clipboard.js';
import { desktop } from './desktop.js';
import { stringTables } from './string-tables.js';
import { user32Windows } from './windows/index.js';

export const user32: SystemDll = {
  name: 'user32.dll',
  base: 0x7e410000,
  dependencies: ['kernel32.dll'],
  declarations: () => [...characters, ...clipboard, ...desktop, ...user32Windows, ...stringTables],
};

// Automation's types. Programs import this DLL by ordinal.
import { onlyNarrow, type SystemDll } from '../api/index.js';
import { conversions } from './conversions.js';
import { safeArrays } from './safe-arrays.js';
import { basicStrings } from './strings.js';
import { variants } from './variants.js';

export const oleaut32: SystemDll = {
  name: 'oleaut32.dll',
  base: 0x77120000,
  dependencies: ['kernel32.dll'],
  declarations: () => [...basicStrings, ...variants, ...onlyNarrow([...safeArrays, ...conversions()])],
};

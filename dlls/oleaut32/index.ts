// Automation's types. Programs import this DLL by ordinal.
import { absentFrom } from '../absent.js';
import { type SystemDll, stdcall } from '../api/index.js';
import { calendar } from './calendar.js';
import { conversions } from './conversions.js';
import { errorInfo } from './error-info.js';
import { newArrays } from './new-arrays.js';
import { operators } from './operators.js';
import { safeArrays } from './safe-arrays.js';
import { basicStrings } from './strings.js';
import { variants } from './variants.js';

const BUILD_VERSION = 0x0032ffff;

export const oleaut32: SystemDll = {
  name: 'oleaut32.dll',
  base: 0x77120000,
  dependencies: ['kernel32.dll'],
  declarations: () => [
    basicStrings,
    variants,
    newArrays,
    safeArrays,
    calendar,
    conversions,
    operators,
    errorInfo,
    stdcall('ULONG OaBuildVersion()', () => BUILD_VERSION),
    // Freed strings are never cached.
    stdcall('void SetOaNoCache()', () => {}),
    () => absentFrom('oleaut32'),
  ],
};

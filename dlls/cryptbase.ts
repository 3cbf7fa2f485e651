// Where later versions of Windows keep RtlGenRandom.
import { forward, type SystemDll } from './api/index.js';

export const cryptbase: SystemDll = {
  name: 'cryptbase.dll',
  base: 0x75b80000,
  dependencies: ['kernel32.dll'],
  declarations: () => [forward('SystemFunction036', 'advapi32.SystemFunction036')],
};

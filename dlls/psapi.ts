// Process status. The bodies are kernel32's.
import type { SystemDll } from './api/index.js';
import { psapiForwards } from './kernel32/status/process-status.js';

export const psapi: SystemDll = {
  name: 'psapi.dll',
  base: 0x76bf0000,
  dependencies: ['kernel32.dll'],
  declarations: () => psapiForwards(),
};

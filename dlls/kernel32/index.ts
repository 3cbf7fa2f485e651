import { absentFrom } from '../absent.js';
import type { SystemDll } from '../api/index.js';
import { kernel32Console } from './console/index.js';
import { environment } from './environment/api.js';
import { kernel32Exceptions } from './exceptions/index.js';
import { fibers } from './fibers/fibers.js';
import { fiberStorage } from './fibers/local-storage.js';
import { threadStorage } from './fibers/thread-storage.js';
import { kernel32Files } from './files/index.js';
import { serialSettings } from './files/serial-settings.js';
import { heaps } from './heap/heaps.js';
import { localMemory } from './heap/local-memory.js';
import { heapSummary } from './heap/summary.js';
import { kernel32Libraries } from './libraries/index.js';
import { initOnce } from './locks/init-once.js';
import { interlocked } from './locks/interlocked.js';
import { locks } from './locks/locks.js';
import { formatMessage } from './messages/format-message.js';
import { conversion } from './nls/conversion.js';
import { dateFormats } from './nls/date-format.js';
import { enumerations } from './nls/enumerations.js';
import { localeInfo } from './nls/locale-info.js';
import { numberFormats } from './nls/number-format.js';
import { nlsStrings } from './nls/strings.js';
import { kernel32Objects } from './objects/index.js';
import { countedPaths } from './path-text/counted-paths.js';
import { kernel32Process } from './process/index.js';
import { heapWalks } from './status/heap-walk.js';
import { processStatus } from './status/process-status.js';
import { toolhelp } from './status/toolhelp.js';
import { atoms } from './strings/atoms.js';
import { lstr } from './strings/lstr.js';
import { hardware } from './system/hardware.js';
import { identity } from './system/identity.js';
import { memoryStatuses } from './system/memory-status.js';
import { packages } from './system/packages.js';
import { pointers } from './system/pointers.js';
import { settings } from './system/settings.js';
import { legacyPool } from './thread-pool/legacy.js';
import { modernPool } from './thread-pool/modern.js';
import { clocks } from './time/clocks.js';
import { timeConversions } from './time/conversions.js';

export const kernel32: SystemDll = {
  name: 'kernel32.dll',
  base: 0x7c800000,
  dependencies: ['ntdll.dll'],
  declarations: () => [
    ...kernel32Process,
    ...kernel32Libraries,
    ...kernel32Exceptions,
    ...kernel32Files,
    ...kernel32Console,
    ...kernel32Objects,
    ...heaps,
    ...localMemory,
    heapSummary,
    ...environment,
    ...locks,
    ...initOnce,
    ...interlocked,
    ...threadStorage,
    ...fiberStorage,
    ...fibers,
    ...clocks,
    ...timeConversions,
    ...identity,
    ...hardware,
    ...memoryStatuses,
    ...settings,
    ...packages,
    ...pointers,
    ...conversion,
    ...localeInfo,
    ...enumerations,
    ...nlsStrings,
    ...dateFormats,
    ...numberFormats,
    ...lstr,
    ...atoms,
    ...legacyPool,
    ...modernPool,
    ...toolhelp,
    ...heapWalks,
    ...processStatus,
    ...formatMessage,
    ...countedPaths,
    ...serialSettings,
    () => absentFrom('kernel32'),
  ],
};

// The DLLs of which programs without windows need only a few functions each.

import { ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import { fillRandom } from '../advapi32/services/cryptography.js';
import { type Declaration, forward, ordinal, type SystemDll, stdcall } from '../api/index.js';
import { psapiForwards } from '../kernel32/status/process-status.js';
import { tickCount } from '../kernel32/time/clocks.js';
import { versionDll } from '../loader/index.js';
import { allocateCopy, processHeap } from '../ntdll/heap/index.js';
import { GUID_SIZE, parseGuid, randomGuid, readGuid } from '../ole/guid.js';
import { dwordBytes } from '../results.js';
import { bcrypt } from './bcrypt.js';
import { crypt32 } from './crypt32.js';
import { gdi32 } from './gdi32.js';
import { iphlpapi, mpr, netapi32, secur32 } from './network.js';

const RPC_S_OK = 0;
const RPC_S_INVALID_STRING_UUID = 1705;
const TIMERR_NOERROR = 0;
const TIMERR_NOCANDO = 97;
const TIMECAPS = [1, 1_000_000];

const winmm = (): Declaration[] => [
  stdcall('DWORD timeGetTime()', tickCount),
  // A period is a request, and the clock keeps its own.
  stdcall('MMRESULT timeBeginPeriod|timeEndPeriod(UINT uPeriod)', (_call, period) =>
    period > 0 ? TIMERR_NOERROR : TIMERR_NOCANDO,
  ),
  stdcall('MMRESULT timeGetDevCaps(LPTIMECAPS ptc, UINT cbtc)', (call, caps, size) => {
    if (caps === 0 || size < 4 * TIMECAPS.length) return TIMERR_NOCANDO;
    call.memory.write(caps, dwordBytes(...TIMECAPS));
    return TIMERR_NOERROR;
  }),
  stdcall('UINT waveOutGetNumDevs|waveInGetNumDevs()', () => 0),
];

/** Importing this is how a program has the DLL loaded. On Windows too it does nothing. */
const comctl32 = (): Declaration[] => [
  ordinal(
    17,
    stdcall('void InitCommonControls()', () => {}),
  ),
];

const bcryptPrimitives = (): Declaration[] => [stdcall('BOOL ProcessPrng(PBYTE pbData, SIZE_T cbData)', fillRandom)];

/** The machine never sleeps, so a registration is never called. */
const powrprof = (): Declaration[] => [
  stdcall(
    'DWORD PowerRegisterSuspendResumeNotification(DWORD Flags, HANDLE Recipient, PHPOWERNOTIFY RegistrationHandle)',
    (call, _flags, recipient, result) => {
      call.memory.setU32(result, recipient);
      return ERROR_SUCCESS;
    },
  ),
  stdcall('DWORD PowerUnregisterSuspendResumeNotification(HPOWERNOTIFY RegistrationHandle)', () => ERROR_SUCCESS),
];

const rpcrt4 = (): Declaration[] => [
  stdcall('RPC_STATUS UuidCreate|UuidCreateSequential(UUID* Uuid)', (call, result) => {
    call.memory.write(result, randomGuid(call.kernel));
    return RPC_S_OK;
  }),
  stdcall('RPC_STATUS UuidToString[AW](UUID* Uuid, RPC_TSTR* StringUuid)', ({ memory, process, text }, id, result) => {
    memory.setU32(result, allocateCopy(process, text.encode(`${readGuid(memory, id).toLowerCase()}\0`)));
    return RPC_S_OK;
  }),
  stdcall('RPC_STATUS UuidFromString[AW](LPCTSTR StringUuid, UUID* Uuid)', (call, text, result) => {
    const bytes = text === null ? new Uint8Array(GUID_SIZE) : parseGuid(text);
    if (bytes) call.memory.write(result, bytes);
    return bytes ? RPC_S_OK : RPC_S_INVALID_STRING_UUID;
  }),
  stdcall('RPC_STATUS RpcStringFree[AW](RPC_TSTR* String)', ({ memory, process }, variable) => {
    processHeap(process).free(memory.u32(variable));
    memory.setU32(variable, 0);
    return RPC_S_OK;
  }),
];

const DLLS: [name: string, base: number, declarations: SystemDll['declarations']][] = [
  ['bcrypt', 0x75b00000, () => bcrypt],
  ['bcryptprimitives', 0x75b40000, bcryptPrimitives],
  ['comctl32', 0x5d090000, comctl32],
  ['crypt32', 0x77a80000, () => crypt32],
  ['cryptbase', 0x75b80000, () => [forward('SystemFunction036', 'advapi32.SystemFunction036')]],
  ['gdi32', 0x77f10000, () => gdi32],
  ['iphlpapi', 0x76d60000, () => iphlpapi],
  ['mpr', 0x71b20000, () => mpr],
  ['netapi32', 0x5b860000, () => netapi32],
  ['powrprof', 0x74ad0000, powrprof],
  ['psapi', 0x76bf0000, psapiForwards],
  ['rpcrt4', 0x77e70000, rpcrt4],
  ['secur32', 0x77fe0000, () => secur32],
  ['version', 0x77c00000, () => versionDll],
  ['winmm', 0x76b40000, winmm],
];

export const smallDlls: SystemDll[] = DLLS.map(([name, base, declarations]) => ({
  name: `${name}.dll`,
  base,
  dependencies: ['kernel32.dll'],
  declarations,
}));
